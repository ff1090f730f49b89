"""The `mvrrt` command, which is also `python -m mvrrt`."""

from mvrrt._hiding import search_ours_first


def main() -> None:
    search_ours_first()
    from cockpit import cli

    cli.main()


if __name__ == "__main__":
    main()
