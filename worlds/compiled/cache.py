"""Where compiled kernels are kept. They are code, so only a folder that is the user's own will do."""

from __future__ import annotations

import atexit
import os
import shutil
import stat
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path


@cache
def cache_root() -> Path:
    """The user's cache folder. With a read-only home it is one among the temporary files, which later runs find."""
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    with suppress(OSError):
        return _writable(Path(os.environ.get("MVRRT_CACHE") or Path(home, "mvrrt")).absolute())
    with suppress(OSError):
        return _writable(_private_temporary_folder())
    for_this_run = tempfile.mkdtemp(prefix="mvrrt-")
    atexit.register(shutil.rmtree, for_this_run, ignore_errors=True)
    return Path(for_this_run)


def _writable(folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=folder).close()
    return folder


def _private_temporary_folder() -> Path:
    if sys.platform == "win32":  # where each user has a temporary folder
        return Path(tempfile.gettempdir(), "mvrrt-cache")
    folder = Path(tempfile.gettempdir(), f"mvrrt-cache-{os.getuid()}")
    folder.mkdir(mode=stat.S_IRWXU, exist_ok=True)
    found = folder.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.getuid() or found.st_mode & (stat.S_IWGRP | stat.S_IWOTH):
        raise PermissionError(f"others could have written to {folder}")
    return folder
