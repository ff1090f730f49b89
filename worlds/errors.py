"""How bad input is reported."""

from __future__ import annotations

from typing import NamedTuple


class Origin(NamedTuple):
    """Where in a user's file something was written."""

    file: str
    line: int | None = None

    def __str__(self) -> str:
        return self.file if self.line is None else f"{self.file}:{self.line}"


class InputError(ValueError):
    """Something a user gave cannot be used. The cause says why, and the way out."""

    def __init__(self, cause: str, origin: Origin | None = None) -> None:
        super().__init__(cause, origin)
        self.cause = cause
        self.origin = origin

    def __str__(self) -> str:
        return self.cause if self.origin is None else f"{self.origin}: {self.cause}"
