"""One module for each subcommand of `mvrrt`."""
