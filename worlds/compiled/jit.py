"""Compiles hot loops with numba, and caches them under a key of all the sources they may call.

numba's own cache watches one file for each function, so it misses a change in a callee from another file, and it
writes beside the sources, which may be read-only.
"""

from __future__ import annotations

import hashlib
import re
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching

from worlds.compiled.cache import cache_root
from worlds.compiled.pipelines import InnerPipeline, KernelPipeline

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_ROOT = Path(__file__).parents[2]
_FROM_IMPORT = re.compile(r"^from ([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)


def kernel(function: Function) -> Function:
    """A cached kernel that Python calls. It runs without the GIL and cannot allocate."""
    return _cached(function, _nrt=False, pipeline_class=KernelPipeline)


def inner(function: Function) -> Function:
    """A function that only kernels call. Python cannot: leaving that out compiles faster."""
    return _compiled_once(function, _nrt=False, no_cpython_wrapper=True, pipeline_class=InnerPipeline)


def is_compiled(function: Callable[..., Any]) -> bool:
    """Whether a kernel's first call will load it from the cache rather than compile it."""
    source = cast(Any, function).py_func
    folder = _cache_folder(Path(source.__code__.co_filename))
    return any(folder.glob(f"*.{source.__name__}-*.py{sys.version_info.major}{sys.version_info.minor}*.nbi"))


def _cached(function: Function, **options: object) -> Function:
    usual = numba.config.CACHE_LOCATOR_CLASSES
    numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.{_SourcesLocator.__name__}"
    try:
        return _compiled_once(function, **options, cache=True)
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = usual


def _compiled_once(function: Function, **options: object) -> Function:
    """numba would compile a callee again for each constant that it is passed, which doubles the first run's wait."""
    dispatcher = numba.njit(**_OPTIONS, **options)(function)
    if not numba.config.DISABLE_JIT:
        template = dispatcher.get_call_template
        dispatcher.get_call_template = lambda types, named: template(tuple(map(numba.types.unliteral, types)), named)
    return cast(Function, dispatcher)


@cache
def _cache_folder(module: Path) -> Path:
    key = hashlib.sha256(numba.__version__.encode())
    for source in sorted(sources_of(module)):
        key.update(_text(source).encode())
    return cache_root() / f"{module.stem}-{key.hexdigest()[:16]}"


def sources_of(module: Path) -> set[Path]:
    """A module of kernels and all that it imports from the project, followed through other modules of kernels."""
    found, pending = {module}, [module]
    while pending:
        for imported in _imports(pending.pop()) - found:
            found.add(imported)
            if f"from {__name__} import" in _text(imported):
                pending.append(imported)
    return found


@cache
def _text(module: Path) -> str:
    return module.read_text(encoding="utf-8")


@cache
def _imports(module: Path) -> frozenset[Path]:
    names = (
        dotted
        for package, members in _FROM_IMPORT.findall(_text(module))
        for dotted in (package, *(f"{package}.{member}" for member in re.findall(r"\b[a-z_]+\b", members)))
    )
    files = (_ROOT.joinpath(*dotted.split(".")).with_suffix(".py") for dotted in names)
    return frozenset(file for file in files if file.is_file())


class _SourcesLocator(caching._CacheLocator):
    def __init__(self, function: Callable[..., Any], file: str) -> None:
        self._py_file = file
        self._line = function.__code__.co_firstlineno

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> _SourcesLocator:
        return cls(function, file)

    def get_cache_path(self) -> str:
        return str(_cache_folder(Path(self._py_file)))

    def get_source_stamp(self) -> int:
        return 0  # the folder's name already stands for the sources

    def get_disambiguator(self) -> str:
        return str(self._line)
