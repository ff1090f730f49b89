"""`python -m mvrrt` is the `mvrrt` command."""

from cockpit.cli import main

if __name__ == "__main__":
    main()
