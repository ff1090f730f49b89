"""The same program as the installed `mvrrt` command."""

from cockpit.cli import main

if __name__ == "__main__":
    main()
