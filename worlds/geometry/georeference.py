"""Ties a map's metres to latitude and longitude."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from worlds.errors import InputError
from worlds.geometry.plane import Floats

# Only these reach PROJ. Others (+nadgrids, +geoidgrids, +init, +file) would have it open files or fetch grids.
_PARAMETER = re.compile(
    r"\+(proj|zone|south|ellps|datum|towgs84|pm|axis|units|to_meter|lat_[012]|lat_ts|lon_[012]|lonc|alpha|gamma|no_uoff"
    r"|k|k_0|[xy]_0|a|b|f|rf|R)(=[\w.,+-]+)?"
)
_EPSG = re.compile(r"(?:\+init=)?epsg:(\d{4,6})\b.*", re.IGNORECASE | re.DOTALL)
_WKT_EPSG = re.compile(r'PROJC(?:R?S)\[.*\b(?:AUTHORITY|ID)\["EPSG", ?"?(\d{4,6})"?\]\s*\]', re.DOTALL)
# Ellipsoids that come with datums of their own, whose latitudes and longitudes are not those of GPS.
_OLD_ELLIPSOID = re.compile(r"\+ellps=(?!WGS84|GRS80)|\+a=(?!6378137)", re.IGNORECASE)
_ORIGIN_STEP = 2  # decimals of a degree, so that editing a map seldom moves its origin


@dataclass(frozen=True)
class Georeference:
    """projected = turn · (x + iy) + shift, where `projection` is a PROJ string or an EPSG code."""

    projection: str
    turn: complex = 1
    shift: complex = 0

    @classmethod
    def declared(cls, text: str, turn: complex = 1, shift: complex = 0) -> Georeference | None:
        """What a map file declares, or None if that names no projection."""
        if code := _EPSG.fullmatch(text.strip()) or _WKT_EPSG.fullmatch(text.strip()):
            return cls(f"EPSG:{code[1]}", turn, shift)
        kept = " ".join(word for word in re.sub(r" *([,=]) *", r"\1", text).split() if _PARAMETER.fullmatch(word))
        if "+proj=" not in kept and "+lat_0=" in kept:
            kept = f"+proj=tmerc {kept}"  # as CARLA writes it
        return cls(kept, turn, shift) if "+proj=" in kept and turn else None

    @classmethod
    def about(cls, lat: float, lon: float) -> Georeference:
        """True metres east and north of a place."""
        return cls(f"+proj=tmerc +lat_0={lat!r} +lon_0={lon!r} +ellps=WGS84")

    @classmethod
    def near(cls, degrees: Floats) -> Georeference:
        """About a round latitude and longitude amid rows of (lat, lon)."""
        return cls.about(*np.round(np.quantile(degrees, 0.5, axis=0, method="lower"), _ORIGIN_STEP).tolist())

    @classmethod
    def fitted(cls, degrees: Floats, metres: Floats) -> Georeference | None:
        """For places known both ways, or None if the two disagree by more than a metre."""
        local = cls.near(degrees)
        projected, given = local.to_map(degrees) @ (1, 1j), metres @ (1, 1j)
        spread = given - given.mean()
        if not spread.any() or np.ptp(degrees, axis=0).max() == 0:
            return None
        turn = complex(np.vdot(spread, projected) / np.vdot(spread, spread))
        fit = cls(local.projection, turn, complex(projected.mean() - turn * given.mean()))
        return fit if np.median(np.abs(turn * given + fit.shift - projected)) < abs(turn) else None

    @property
    def knows_datum(self) -> bool:
        return not _OLD_ELLIPSOID.search(self.projection) or bool(re.search(r"\+(towgs84|datum)=", self.projection))

    def to_map(self, degrees: Floats) -> Floats:
        """Rows of (lat, lon) as rows of (x, y)."""
        east, north = _projector(self.projection).transform(degrees[:, 1].tolist(), degrees[:, 0].tolist())
        if not np.isfinite([east, north]).all():
            raise InputError("a latitude and longitude lie far outside the map")
        points = (np.array(east) + 1j * np.array(north) - self.shift) / self.turn
        return np.column_stack([points.real, points.imag])

    def to_degrees(self, points: Floats) -> Floats:
        """Rows of (x, y) as rows of (lat, lon)."""
        projected = self.turn * (points @ (1, 1j)) + self.shift
        east, north = projected.real.tolist(), projected.imag.tolist()
        lon, lat = _projector(self.projection).transform(east, north, direction="INVERSE")
        return np.column_stack([lat, lon])


@lru_cache(maxsize=8)
def _projector(projection: str) -> Any:
    """From the longitudes and latitudes of GPS, through any shift to the map's datum."""
    import pyproj

    try:
        if projection.endswith("+ellps=WGS84") and not re.search(r"towgs84|datum|pm=", projection):
            return pyproj.Proj(projection)  # which is quicker, since it asks no database for a shift
        return pyproj.Transformer.from_crs("EPSG:4326", projection, always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"the map's projection '{projection}' is not valid") from None
