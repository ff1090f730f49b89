"""Compiles independent groups of kernels side by side. numba uses one core, so each further core gets a process."""

from __future__ import annotations

import gc
import importlib
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from worlds.compiled.cache import cache_root
from worlds.compiled.jit import is_compiled


class KernelGroup(NamedTuple):
    """Kernels, and a function that calls each of them once with the types that they really get.

    Another process finds `rehearse` by its name, so it must be at the top level of a module. A kernel of another group
    that it calls may be compiled twice.
    """

    rehearse: Callable[[], object]
    kernels: Sequence[Callable[..., Any]]

    @property
    def is_compiled(self) -> bool:
        return all(map(is_compiled, self.kernels))


def compile_in_parallel(*groups: KernelGroup) -> None:
    """Leaves every kernel ready in this process. Give the slowest group first: each core takes the next that is free.

    What another process fails to compile, this one does.
    """
    missing = [group.rehearse for group in groups if not group.is_compiled]
    helpers = min(len(missing), os.cpu_count() or 1) - 1 if sys.executable else 0
    with _no_collecting():
        if helpers > 0:
            with tempfile.TemporaryDirectory() as claims, ExitStack() as running:
                for _ in range(helpers):
                    running.enter_context(_helper(missing, claims))
                _rehearse_unclaimed(missing, claims)
        for group in groups:
            group.rehearse()


def _rehearse_unclaimed(rehearsals: Sequence[Callable[[], object]], claims: str) -> None:
    for number, rehearse in enumerate(rehearsals):
        try:
            Path(claims, str(number)).mkdir()
        except FileExistsError:
            continue
        rehearse()


@contextmanager
def _helper(rehearsals: Sequence[Callable[[], object]], claims: str) -> Iterator[None]:
    names = [f"{rehearse.__module__}:{rehearse.__name__}" for rehearse in rehearsals]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(
        [sys.executable, "-m", __name__, claims, *names],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"MVRRT_CACHE": str(cache_root())},
        stdin=quiet,
        stdout=quiet,
        stderr=quiet,
    ) as process:
        try:
            yield
        except BaseException:
            process.kill()
            raise


@contextmanager
def _no_collecting() -> Iterator[None]:
    """The compiler makes so many objects that collecting them is a good part of the wait."""
    collects = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collects:
            gc.enable()


if __name__ == "__main__":
    _found = [getattr(importlib.import_module(name.split(":")[0]), name.split(":")[1]) for name in sys.argv[2:]]
    with _no_collecting():
        _rehearse_unclaimed(_found, sys.argv[1])
