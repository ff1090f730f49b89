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

from worlds.geometry.plane import Floats

_GRAIN = 4096  # arrays are kept to 1/4096, which is a quarter of a millimetre
_LARGEST = 2.0**48  # beyond which a count of grains would overflow, so it is kept as infinite
_NOT_FINITE = np.array([0.0, np.inf, -np.inf, np.nan])  # by their marks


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
        return _packed(value)
    if isinstance(value, np.generic):
        return encode(value.item())
    if dataclasses.is_dataclass(value) or hasattr(value, "_fields"):
        return {name: encode(getattr(value, name)) for name in field_types(value.__class__)}
    return [encode(item) for item in value]


def decode(data: Any, kind: Any) -> Any:
    if data is None:
        return None
    if isinstance(data, dict) and "zlib_steps" in data:
        return _unpacked(data)
    if isinstance(data, dict) and "zlib_float64" in data:  # format 1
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


def _packed(array: Floats) -> dict[str, Any]:
    """Each row's step from the one before, in whole units. Steps are small, so most of their bytes are zero.

    The bytes lie in nine planes: each value's mark, then each byte of the steps, whose sign is their lowest bit.
    """
    values = np.atleast_1d(np.asarray(array, np.float64))
    marks = (values > _LARGEST) + 2 * (values < -_LARGEST) + 3 * np.isnan(values)
    counts = np.rint(np.where(marks, 0.0, values) * _GRAIN).astype(np.int64)
    bits = int(np.bitwise_or.reduce(counts, axis=None))
    unit = (bits & -bits) or 1  # the largest power of two that divides them all
    steps = np.diff(counts // unit, axis=0, prepend=0).T.ravel()
    planes = ((steps << 1) ^ (steps >> 63)).astype("<u8").view(np.uint8).reshape(-1, 8).T
    packed = zlib.compress(marks.astype(np.uint8).tobytes() + planes.tobytes(), 4)
    return {"shape": array.shape, "unit": unit / _GRAIN, "zlib_steps": base64.b64encode(packed).decode()}


def _unpacked(data: dict[str, Any]) -> Floats:
    shape = tuple(data["shape"]) or (1,)
    planes = np.frombuffer(zlib.decompress(base64.b64decode(data["zlib_steps"])), np.uint8).reshape(9, math.prod(shape))
    folded = np.ascontiguousarray(planes[1:].T).view("<i8")
    steps = ((folded >> 1) ^ -(folded & 1)).reshape(shape[::-1]).T
    values = np.cumsum(steps, axis=0) * float(data["unit"]) + _NOT_FINITE[planes[0]].reshape(shape)
    return np.ascontiguousarray(values).reshape(data["shape"])
