"""What `mvrrt emulate` does with the rig file that it writes."""

from __future__ import annotations

import os.path
from contextlib import suppress
from pathlib import Path

from cockpit import terminal
from hardware.emulators.cart import RIG_HEADER
from worlds.files import limits
from worlds.files.atomic import keep_copy, write_text
from worlds.files.text import read_bytes

_RETIRED_PORT = "/dev/the-emulator-has-stopped"


def set_aside(rig_file: Path) -> None:
    """A file of that name may be a real vehicle's, with measurements that took an afternoon."""
    content = read_bytes(rig_file, limits.DOCUMENT_BYTES) if os.path.isfile(rig_file) else b""
    if content.strip() and not content.startswith(RIG_HEADER.encode()):
        terminal.say(f"{rig_file} was not written by the emulator, so it is kept as {keep_copy(rig_file)}.", "yellow")


def retire(rig_file: Path, ports: list[str]) -> None:
    """The system gives a pseudo-terminal's name to the next terminal that opens, which no driver must write to."""
    with suppress(OSError, ValueError):
        text = rig_file.read_text(encoding="utf-8") if rig_file.is_file() else ""
        if text:
            for index, port in enumerate(ports):
                text = text.replace(f'"{port}"', f'"{_RETIRED_PORT}-{index}"')
            write_text(rig_file, text)
