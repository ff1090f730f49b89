"""An OpenDRIVE road's reference line, and the cubics that give offsets and widths along it."""

from __future__ import annotations

import math
from collections.abc import Iterable
from xml.etree.ElementTree import Element

import numpy as np
from numpy.polynomial import polynomial

from worlds.files import limits
from worlds.files.spelling import quoted
from worlds.geometry import polylines
from worlds.geometry.plane import Floats
from worlds.maps.formats.xmlfile import MapError, attribute, child, keyword

_FINE_STEP = 0.05  # m, of the tables that integrate a spiral and measure a cubic
_MOST_STEPS = 20_000  # in one such table: a longer curve is a gentler one
_KINDS = ("line", "arc", "spiral", "poly3", "paramPoly3")


class Cubics:
    """A function of s in pieces, each a cubic in the distance from its own start. It is 0 before the first."""

    def __init__(self, records: Iterable[Element], key: str, start: float = 0.0) -> None:
        rows = [(start + attribute(r, key, 0.0), *(attribute(r, name, 0.0) for name in "abcd")) for r in records]
        self._rows = np.array([(-limits.MAP_EXTENT, 0, 0, 0, 0), *sorted(rows, key=lambda row: row[0])])
        self.starts = self._rows[1:, 0]
        self.is_zero = not self._rows[:, 1:].any()

    def __call__(self, s: Floats) -> Floats:
        start, a, b, c, d = self._rows[np.searchsorted(self.starts, s, "right")].T
        return a + (s - start) * (b + (s - start) * (c + (s - start) * d))


class ReferenceLine:
    def __init__(self, road: Element) -> None:
        pieces = [piece for piece in child(road, "planView").iterfind("geometry") if attribute(piece, "length") > 0]
        pieces.sort(key=lambda piece: attribute(piece, "s"))
        rows = [[attribute(piece, name) for name in ("s", "length", "x", "y", "hdg")] for piece in pieces]
        self.starts, self._lengths, self._x, self._y, self._heading = np.reshape(rows, (-1, 5)).T
        self._shapes = [_shape(piece) for piece in pieces]
        self._curvature = np.array([attribute(arc, "curvature") if arc.tag == "arc" else 0.0 for arc in self._shapes])
        self.length = float(np.max(self.starts + self._lengths, initial=0.0))
        if max(self.length, self._lengths.sum()) > limits.MAP_EXTENT:
            raise MapError(f"a road is longer than the limit of {limits.MAP_EXTENT / 1000:g} km", road)

    @property
    def joints(self) -> Floats:
        """Where each piece starts."""
        return np.column_stack([self._x, self._y])

    def __call__(self, s: Floats) -> Floats:
        """Rows of (x, y, heading)."""
        which = np.maximum(np.searchsorted(self.starts, s, "right") - 1, 0)
        along = s - self.starts[which]
        turn = self._curvature[which] * along
        local = along * np.sinc(turn / math.tau) * np.exp(0.5j * turn)
        for index in np.unique(which):
            if self._shapes[index].tag not in ("line", "arc"):
                these = which == index
                points, turn[these] = _tabulated(self._shapes[index], self._lengths[index], along[these])
                local[these] = points @ (1, 1j)
        away = local * np.exp(1j * self._heading[which])
        return np.column_stack([self._x[which] + away.real, self._y[which] + away.imag, self._heading[which] + turn])


def _shape(piece: Element) -> Element:
    shape = next((shape for shape in piece if shape.tag in _KINDS), None)
    if shape is None:
        raise MapError(f"<geometry> holds none of {', '.join(_KINDS)}", piece)
    return shape


def _tabulated(shape: Element, length: float, s: Floats) -> tuple[Floats, Floats]:
    """Points and headings along a spiral or a cubic, in the frame of its start."""
    fine = np.linspace(0, length, 2 + min(int(length / _FINE_STEP), _MOST_STEPS))
    if shape.tag == "spiral":
        first, last = attribute(shape, "curvStart", 0.0), attribute(shape, "curvEnd", 0.0)
        heading = (0, first, (last - first) / length / 2)
        middles = polynomial.polyval((fine[1:] + fine[:-1]) / 2, heading)
        steps = fine[1] * np.column_stack([np.cos(middles), np.sin(middles)])
        table = np.concatenate([np.zeros((1, 2)), np.cumsum(steps, axis=0)])
        return polylines.interpolate(table, fine, s), s * (first + s * heading[2])
    if shape.tag == "poly3":
        cubic = np.array([(0, 1, 0, 0), [attribute(shape, name, 0.0) for name in "abcd"]]).T
    else:
        cubic = np.array([[attribute(shape, name + axis, 0.0) for name in "abcd"] for axis in "UV"]).T
        if (extent := keyword(shape, "pRange", "normalized")) not in ("normalized", "arclength"):
            raise MapError(f"pRange must be arcLength or normalized, but is {quoted(extent)}", shape)
        if extent == "normalized":
            fine = fine / length
    along = polylines.distances(polynomial.polyval(fine, cubic).T)
    # A parametric curve ends where its parameter does, even if the file's length is a little off.
    p = np.interp(s if shape.tag == "poly3" else s * along[-1] / length, along, fine)
    du, dv = polynomial.polyval(p, polynomial.polyder(cubic))
    return polynomial.polyval(p, cubic).T, np.arctan2(dv, du)
