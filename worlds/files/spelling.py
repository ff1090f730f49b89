"""Matches words as people type them, and suggests the one that was meant."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable

_LISTED = 16  # more choices than this are no help in a message
_QUOTED = 60  # characters of a user's text that a message repeats


def folded(word: str) -> str:
    """The same for `Lane Width`, `lane-width`, `laneWidth` and `lane_width`."""
    return re.sub(r"[\s_-]", "", word.casefold())


def quoted(text: object) -> str:
    text = str(text)
    return repr(text if len(text) <= _QUOTED else text[:_QUOTED] + "…")


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest choice, or else the choices."""
    by_fold = {folded(choice): choice for choice in choices}
    near = difflib.get_close_matches(folded(word[:_QUOTED]), by_fold, n=1)
    if near:
        return f"did you mean '{by_fold[near[0]]}'?"
    names = list(by_fold.values())
    return f"choose from {', '.join(names[:_LISTED])}{', …' if len(names) > _LISTED else ''}"
