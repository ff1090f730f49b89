"""What a campaign found: on the terminal, as a web page, for other programs, and beside an earlier run."""
