"""Writes a file so that a reader finds the old one or the new one, never a part."""

from __future__ import annotations

import itertools
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from worlds.errors import InputError, Origin


def is_device(file: Path) -> bool:
    """Or a pipe. Either is written to as it is, and never replaced."""
    return os.path.exists(file) and not os.path.isfile(file) and not os.path.isdir(file)


def check_writable(file: Path) -> None:
    """Replacing a file takes only the right to write to its folder, so one that its owner has protected is refused."""
    folder, origin = os.path.dirname(os.path.realpath(file)), Origin(str(file))
    if os.path.isdir(file):
        raise InputError("is a folder; name a file in it", origin)
    if os.path.exists(file) and not os.access(file, os.W_OK):
        raise InputError("cannot be written: it is read-only", origin)
    if is_device(file):
        return
    if not os.path.isdir(folder):
        raise InputError(f"cannot be written: there is no folder {folder}", origin)
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError("cannot be written: its folder is read-only", origin)


@contextmanager
def replacing(file: Path) -> Iterator[Path]:
    """A scratch path with the same suffix, which takes the place of `file` if the block ends well."""
    check_writable(file)
    try:
        if is_device(file):
            yield file
        else:
            yield from _replaced(Path(os.path.realpath(file)), file.suffix)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror or error}", Origin(str(file))) from error


def _replaced(target: Path, suffix: str) -> Iterator[Path]:
    scratch = target.with_name(f".{secrets.token_hex(6)}{suffix}")
    scratch.touch(exist_ok=False)
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if target.is_file():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(file: Path, text: str) -> None:
    with replacing(file) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def keep_copy(file: Path) -> Path:
    """Copies a file that is about to be replaced to the first free name of NAME.1.bak, NAME.2.bak and so on."""
    check_writable(file)
    names = (file.with_name(f"{file.name}.{number}.bak") for number in itertools.count(1))
    copy = next(name for name in names if not os.path.lexists(name))
    with replacing(copy) as scratch:
        shutil.copy(file, scratch)
    return copy
