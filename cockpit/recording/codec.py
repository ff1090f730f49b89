"""Frames as JSON-able data and back, led by their types.

A field that a reader does not know is passed over, and one that a file lacks takes its default, so types may grow.
"""

from __future__ import annotations

import base64
import dataclasses
import math
import types
import typing
import zlib
from functools import cache
from typing import Any

import numpy as np

_GRAIN = 4096  # arrays are kept to 1/4096 (a quarter of a millimetre), which leaves bytes of zeros that pack well


@cache
def field_types(kind: type) -> dict[str, Any]:
    hints = typing.get_type_hints(kind)
    if dataclasses.is_dataclass(kind):
        return {field.name: hints[field.name] for field in dataclasses.fields(kind) if field.compare}
    return hints


def encode(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)  # JSON has no inf or NaN
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, np.ndarray):
        packed = zlib.compress((np.rint(value * _GRAIN) / _GRAIN).astype("<f8").tobytes(), 1)
        return {"shape": value.shape, "zlib_float64": base64.b64encode(packed).decode()}
    if isinstance(value, np.generic):
        return encode(value.item())
    if dataclasses.is_dataclass(value) or hasattr(value, "_fields"):
        return {name: encode(getattr(value, name)) for name in field_types(value.__class__)}
    return [encode(item) for item in value]


def decode(data: Any, kind: Any) -> Any:
    if data is None:
        return None
    if isinstance(data, dict) and "zlib_float64" in data:
        raw = zlib.decompress(base64.b64decode(data["zlib_float64"]))
        return np.frombuffer(raw, "<f8").reshape(data["shape"]).copy()
    options = typing.get_args(kind)
    if typing.get_origin(kind) in (typing.Union, types.UnionType):
        if isinstance(data, str) and str in options:
            return data
        return decode(data, next(option for option in options if option not in (str, types.NoneType)))
    if isinstance(data, list):
        kinds = options[:1] * len(data) if options[-1] is Ellipsis else options
        return tuple(decode(item, each) for item, each in zip(data, kinds, strict=True))
    if isinstance(data, dict):
        return kind(**{name: decode(data[name], each) for name, each in field_types(kind).items() if name in data})
    return float(data) if kind is float else data
