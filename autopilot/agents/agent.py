"""Which agent drives, and the reading of the file that holds it."""

from __future__ import annotations

import hashlib
import os
import symtable
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib.util import decode_source
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from worlds.errors import InputError, Origin
from worlds.files import limits
from worlds.files.spelling import quoted, suggestion
from worlds.files.text import read_bytes

if TYPE_CHECKING:
    from autopilot.mission import Mission

_OUR_FOLDER = str(Path(__file__).resolve().parents[2])
_importing = threading.Lock()


@dataclass(frozen=True)
class AgentFile:
    """A class in a file. Calling it runs the file afresh, so that one drive leaves nothing to the next."""

    file: str  # as the user wrote it
    class_name: str
    path: str  # absolute
    source: bytes | None = None  # None: whatever the file holds when a drive begins

    @classmethod
    def parse(cls, text: str) -> AgentFile:
        """From FILE.py:CLASS. It finds what can be found without running any of the user's code."""
        file, colon, name = text.strip().rpartition(":")
        if not (colon and name.strip().isidentifier()):
            file, name = text.strip().removesuffix(":"), ""
        agent = cls(file, name.strip(), os.path.abspath(os.path.expanduser(file)))
        agent._check(agent._read())
        return agent

    def __str__(self) -> str:
        return f"{self.file}:{self.class_name}"

    def __call__(self, mission: Mission) -> Any:
        module = ModuleType(f"mvrrt_agent_{Path(self.path).stem}")  # under its own name, planner.py would hide ours
        module.__file__ = self.path
        with _importing:
            sys.modules[module.__name__] = module  # dataclasses and pickle look for it there
            sys.path.extend(each for each in (_OUR_FOLDER, os.path.dirname(self.path)) if each not in sys.path)
        exec(compile(self._read(), self.path, "exec", dont_inherit=True), vars(module))
        return getattr(module, self.class_name)(mission)

    def pinned(self) -> AgentFile:
        """With the file's present text, which an edit does not change and a cluster's workers are sent."""
        return replace(self, source=self._read())

    def fingerprint(self) -> str:
        """Changes with the file, and with the modules beside it that it may import."""
        digest = hashlib.sha256(str(self).encode(errors="replace") + self._read())
        for module in sorted(Path(self.path).parent.glob("*.py")):
            with suppress(InputError):
                digest.update(read_bytes(module, limits.DOCUMENT_BYTES))
        return digest.hexdigest()

    def _read(self) -> bytes:
        try:
            return read_bytes(Path(self.path), limits.DOCUMENT_BYTES) if self.source is None else self.source
        except InputError as error:
            raise InputError(f"{error.cause}; an agent is given as FILE.py:CLASS", Origin(self.file)) from None

    def _check(self, source: bytes) -> None:
        try:
            text = decode_source(source)
            names = symtable.symtable(text, self.file, "exec")
        except SyntaxError as error:
            raise InputError(f"is not valid Python: {error.msg}", Origin(self.file, error.lineno)) from None
        except ValueError as error:
            raise InputError(f"is not Python in UTF-8: {error}", Origin(self.file)) from None
        if self.class_name in names.get_identifiers() or (self.class_name and "import *" in text):
            return
        classes = [each.get_name() for each in names.get_children() if each.get_type() == "class"]
        cause = f"has no class {quoted(self.class_name)}" if self.class_name else "write its class after a colon"
        raise InputError(f"{cause}; {suggestion(self.class_name, classes)}" if classes else cause, Origin(self.file))


@dataclass(frozen=True)
class Agent:
    make: Callable[[Mission], Any]  # an AgentFile, or the class itself
    guarded: bool = False  # the supervisor brakes for obstacles in the simulator too, as it always does on a vehicle

    @property
    def name(self) -> str:
        make = self.make
        return str(make) if isinstance(make, AgentFile) else getattr(make, "__name__", type(make).__name__)

    @property
    def files(self) -> list[str]:
        return [self.make.path] if isinstance(self.make, AgentFile) else []

    @property
    def options(self) -> list[str]:
        """What asks for it on the command line."""
        return [f"--agent={self.name}", *["--guard"] * self.guarded]

    @property
    def fingerprint(self) -> str:
        return repr((self.make.fingerprint() if isinstance(self.make, AgentFile) else self.name, self.guarded))
