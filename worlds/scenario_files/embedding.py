"""A whole scenario, map included, as data that JSON can hold. A recording keeps it, and needs no other file."""

from __future__ import annotations

import dataclasses
import types
from collections.abc import Mapping
from functools import cache
from typing import Any, Union, get_args, get_origin, get_type_hints

import numpy as np
import shapely

from worlds.errors import InputError
from worlds.geometry.plane import Floats
from worlds.scenario import Scenario

FORMAT = 1


def embed(scenario: Scenario) -> dict[str, Any]:
    return {"format": FORMAT, **_packed(scenario)}


def restore(data: Mapping[str, Any]) -> Scenario:
    """Exactly the scenario that was embedded. A field that the data lacks takes its default."""
    if data.get("format") != FORMAT:
        raise InputError(f"the embedded scenario has format {data.get('format')}, and this mvrrt reads {FORMAT}")
    try:
        return _unpacked(data, Scenario)
    except (TypeError, ValueError, AttributeError, shapely.errors.ShapelyError) as error:
        raise InputError(f"the embedded scenario is damaged: {error}") from None


def _packed(value: Any) -> Any:
    if isinstance(value, shapely.Geometry):
        return shapely.to_wkb(value, hex=True)
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, complex):
        return [value.real, value.imag]
    if dataclasses.is_dataclass(value):
        return {field.name: _packed(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {key: _packed(item) for key, item in value.items()}
    return [_packed(item) for item in value] if isinstance(value, tuple | list) else value


_hints = cache(get_type_hints)


def _unpacked(value: Any, kind: Any) -> Any:
    if get_origin(kind) in (Union, types.UnionType):
        if value is None or (isinstance(value, str) and str in get_args(kind)):
            return value
        kind = next(member for member in get_args(kind) if member not in (str, type(None)))
    if kind is shapely.Geometry:
        return shapely.from_wkb(value)
    if kind == Floats:
        return np.array(value, float)
    if kind is complex:
        return complex(*value) if isinstance(value, list) else value
    if get_origin(kind) is Mapping:
        return {key: _unpacked(item, get_args(kind)[1]) for key, item in value.items()}
    if get_origin(kind) is tuple:
        return tuple(_unpacked(item, get_args(kind)[0]) for item in value)
    if isinstance(kind, type) and issubclass(kind, tuple):
        return kind(*value)
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        return kind(**{name: _unpacked(value[name], hint) for name, hint in _hints(kind).items() if name in value})
    return value
