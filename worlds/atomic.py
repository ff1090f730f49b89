"""Writes a file so that a reader finds the old one or the new one, never a part."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from worlds.errors import InputError, Origin


@contextmanager
def replacing(file: Path) -> Iterator[Path]:
    """A scratch path with the same suffix, which takes the place of `file` if the block ends well."""
    if file.exists() and not file.is_file() and not file.is_dir():
        yield file  # a device or a pipe, which must not be replaced
        return
    target = file.resolve()
    scratch = target.with_name(f".{secrets.token_hex(6)}{file.suffix}")
    try:
        scratch.touch(exist_ok=False)
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if target.is_file():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror or error}", Origin(str(file))) from error
    finally:
        if scratch.exists():
            scratch.unlink()


def write_text(file: Path, text: str) -> None:
    with replacing(file) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")
