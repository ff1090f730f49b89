"""An OpenDRIVE road's reference line, and the cubics that give offsets and widths along it."""

from __future__ import annotations

from collections.abc import Iterable
from xml.etree.ElementTree import Element

import numpy as np
from numpy.polynomial import polynomial

from worlds import limits, polylines
from worlds.geometry import Floats, Pose
from worlds.maps.xmlfile import MapError, attribute, child

_FINE_STEP = 0.05  # m, of the tables that integrate a spiral and measure a cubic
_MOST_STEPS = 20_000  # in one such table: a longer curve is a gentler one
_KINDS = ("line", "arc", "spiral", "poly3", "paramPoly3")


class Cubics:
    """A function of s in pieces, each a cubic in the distance from its own start. It is 0 before the first."""

    def __init__(self, records: Iterable[Element], key: str, start: float = 0.0) -> None:
        rows = [(start + attribute(r, key, 0.0), *(attribute(r, name, 0.0) for name in "abcd")) for r in records]
        self._rows = np.array([(-limits.MAP_EXTENT, 0, 0, 0, 0), *sorted(rows, key=lambda row: row[0])])
        self.starts = self._rows[1:, 0]

    def __call__(self, s: Floats) -> Floats:
        start, a, b, c, d = self._rows[np.searchsorted(self.starts, s, "right")].T
        return a + (s - start) * (b + (s - start) * (c + (s - start) * d))


class ReferenceLine:
    def __init__(self, road: Element) -> None:
        pieces = [piece for piece in child(road, "planView").iterfind("geometry") if attribute(piece, "length") > 0]
        self._pieces = sorted(pieces, key=lambda piece: attribute(piece, "s"))
        self.starts = np.array([attribute(piece, "s") for piece in self._pieces])
        self.length = max((attribute(piece, "s") + attribute(piece, "length") for piece in pieces), default=0.0)
        if self.length > limits.MAP_EXTENT:
            raise MapError(f"a road is longer than the limit of {limits.MAP_EXTENT / 1000:g} km", road)

    def __call__(self, s: Floats) -> Floats:
        """Rows of (x, y, heading)."""
        rows = np.empty((len(s), 3))
        which = np.maximum(np.searchsorted(self.starts, s, "right") - 1, 0)
        for index in np.unique(which):
            piece, these = self._pieces[index], which == index
            start = Pose(attribute(piece, "x"), attribute(piece, "y"), attribute(piece, "hdg"))
            points, headings = _local(piece, s[these] - self.starts[index])
            rows[these] = np.column_stack([start.to_world(points), start.heading + headings])
        return rows


def _local(piece: Element, s: Floats) -> tuple[Floats, Floats]:
    """Points and headings in the frame of a piece's start."""
    shape = next((shape for shape in piece if shape.tag in _KINDS), None)
    if shape is None:
        raise MapError(f"<geometry> holds none of {', '.join(_KINDS)}", piece)
    if shape.tag in ("line", "arc"):
        half = (attribute(shape, "curvature") if shape.tag == "arc" else 0.0) * s / 2
        return (s * np.sinc(half / np.pi))[:, None] * np.column_stack([np.cos(half), np.sin(half)]), 2 * half
    length = attribute(piece, "length")
    fine = np.linspace(0, length, 2 + min(int(length / _FINE_STEP), _MOST_STEPS))
    if shape.tag == "spiral":
        first, last = attribute(shape, "curvStart"), attribute(shape, "curvEnd")
        heading = (0, first, (last - first) / length / 2)
        middles = polynomial.polyval((fine[1:] + fine[:-1]) / 2, heading)
        steps = fine[1] * np.column_stack([np.cos(middles), np.sin(middles)])
        table = np.concatenate([np.zeros((1, 2)), np.cumsum(steps, axis=0)])
        return polylines.interpolate(table, fine, s), s * (first + s * heading[2])
    if shape.tag == "poly3":
        cubic = np.array([(0, 1, 0, 0), [attribute(shape, name, 0.0) for name in "abcd"]]).T
    else:
        cubic = np.array([[attribute(shape, name + axis, 0.0) for name in "abcd"] for axis in "UV"]).T
        if shape.get("pRange", "normalized") != "arcLength":
            fine = fine / length
    along = polylines.distances(polynomial.polyval(fine, cubic).T)
    # A parametric curve ends where its parameter does, even if the file's length is a little off.
    p = np.interp(s if shape.tag == "poly3" else s * along[-1] / length, along, fine)
    du, dv = polynomial.polyval(p, polynomial.polyder(cubic))
    return polynomial.polyval(p, cubic).T, np.arctan2(dv, du)
