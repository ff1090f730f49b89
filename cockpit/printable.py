"""Keeps users' text as text."""

import re

_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Without what a terminal would obey, or XML cannot hold."""
    return _UNPRINTABLE.sub("\ufffd", text)
