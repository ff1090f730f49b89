"""A scenario's `vary` key: values that are swept, and values that each seed draws anew."""

from __future__ import annotations

import copy
import math
import zlib
from collections.abc import Callable, Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from worlds.errors import InputError, Origin
from worlds.files.documents import document_from_data
from worlds.files.spelling import folded
from worlds.scenario_files.schema import Entry

_DECIMALS = 6  # so that a value in a report is the value that was driven
_MOST_VARIANTS = 10**6
_WAYS = "a list of values, {from, to, steps}, {uniform: [low, high]}, {normal: [mean, spread]} or {choice: [...]}"


class Sweep(Entry):
    first: float = Field(alias="from")
    to: float
    steps: Annotated[int, Field(ge=2, le=_MOST_VARIANTS)]


class Draw(Entry):
    uniform: tuple[float, float] | None = None
    normal: tuple[float, Annotated[float, Field(ge=0)]] | None = None
    choice: Annotated[list[Any], Field(min_length=1)] | None = None

    @model_validator(mode="after")
    def _is_one_distribution(self) -> Self:
        if sum(way is not None for way in (self.uniform, self.normal, self.choice)) != 1:
            raise ValueError(f"must be {_WAYS}")
        return self

    def drawn(self, random: np.random.Generator) -> Any:
        if self.uniform is not None:
            return round(random.uniform(min(self.uniform), max(self.uniform)), _DECIMALS)
        if self.normal is not None:
            return round(random.normal(*self.normal), _DECIMALS)
        assert self.choice
        return self.choice[random.integers(len(self.choice))]


class Variation:
    """A variant is one combination of the swept values; they are numbered from 0, the last key changing fastest.

    `base` has x and y for every place. `written` is the file's own data, where a place may be on a lane or the Earth.
    """

    def __init__(
        self, base: Mapping[str, Any], origin_of: Callable[..., Origin | None], written: Mapping[str, Any] | None = None
    ) -> None:
        self._base = {key: value for key, value in base.items() if key != "vary"}
        self._base |= _places_as_written(base, written or {})
        self.origin = origin_of()
        self._sweeps: dict[str, list[Any]] = {}
        self._draws: dict[str, Draw] = {}
        for path, way in (base.get("vary") or {}).items():
            try:
                self._add(path, way)
                self.applied({path: None})
                if self.variants > _MOST_VARIANTS:
                    raise InputError(f"makes more than {_MOST_VARIANTS:,} variants; draw some values instead")
            except InputError as error:
                raise InputError(f"vary.{path}: {error.cause}", origin_of(path)) from None

    def __bool__(self) -> bool:
        return bool(self._sweeps or self._draws)

    @property
    def variants(self) -> int:
        return math.prod(map(len, self._sweeps.values()))

    def swept(self, variant: int) -> dict[str, Any]:
        if not self._sweeps:
            return {}
        places = np.unravel_index(variant, [len(values) for values in self._sweeps.values()])
        return {path: values[place] for (path, values), place in zip(self._sweeps.items(), places, strict=True)}

    def drawn(self, seed: int) -> dict[str, Any]:
        """Each key has a stream of its own, so adding one leaves the others' values as they were."""
        return {
            path: draw.drawn(np.random.default_rng([seed, zlib.crc32(path.lower().encode())]))
            for path, draw in self._draws.items()
        }

    def applied(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """The scenario's data with these values in it."""
        data = copy.deepcopy(self._base)
        for path, value in values.items():
            *steps, last = _steps(path)
            holder: Any = data
            for step in steps:
                key = _key_in(holder, step)
                if isinstance(holder, dict) and holder.get(key) is None:
                    holder[key] = {}
                holder = holder[key]
            holder[_key_in(holder, last)] = copy.deepcopy(value)
        return data

    def _add(self, path: str, way: object) -> None:
        if isinstance(way, list) and way:
            self._sweeps[path] = way
        elif isinstance(way, dict) and {"from", "to", "steps"} & set(map(folded, way)):
            sweep = document_from_data(way, Sweep).content
            self._sweeps[path] = np.linspace(sweep.first, sweep.to, sweep.steps).round(_DECIMALS).tolist()
        elif isinstance(way, dict):
            self._draws[path] = document_from_data(way, Draw).content
        else:
            raise InputError(f"must be {_WAYS}")


def _steps(path: str) -> list[str]:
    return path.replace("[", ".").replace("]", "").split(".")


def _places_as_written(base: Mapping[str, Any], written: Mapping[str, Any]) -> dict[str, Any]:
    """So that a lane's `distance` can be varied, and a place follows a varied road. Not where x or y is varied."""
    paths = [tuple(map(folded, _steps(path))) for path in base.get("vary") or {}]
    moved = {path[:-1] for path in paths if path[-1] in ("x", "y")}

    def chosen(given: dict[str, Any], spelt_out: dict[str, Any], *place: str) -> dict[str, Any]:
        return spelt_out if place in moved else given

    places: dict[str, Any] = {
        key: chosen(written[key], base[key], key) for key in ("start", "goal") if written.get(key)
    }
    for key in ("obstacles", "landmarks"):
        if written.get(key):
            pairs = enumerate(zip(written[key], base[key], strict=True))
            places[key] = [chosen(*pair, key, str(index)) for index, pair in pairs]
    return places


def _key_in(holder: object, step: str) -> str | int:
    if isinstance(holder, dict):
        return next((key for key in holder if folded(key) == folded(step)), step)
    if not isinstance(holder, list):
        raise InputError(f"there is no '{step}' inside a single value")
    if not step.isdecimal() or int(step) >= len(holder):
        raise InputError(f"'{step}' is no place in a list of {len(holder)}; the first is 0")
    return int(step)
