"""Heights for OpenStreetMap's streets, whose `layer` says only which of two passes over the other.

Where streets of different layers overlap, each is pinned a storey for each layer above the ground. From there the
heights sink back along the streets, like a cloth, so that no junction and no joint of two ways has a step in it.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from worlds.geometry import polylines
from worlds.geometry.plane import Floats
from worlds.maps.assembly.survey import STOREY
from worlds.maps.formats.openstreetmap.access import layer_of
from worlds.maps.formats.openstreetmap.network import Street

_STEP = 3.0  # m between samples
_SINKING = 40.0  # m of street over which a height falls to a third
_JOINED = 25.0  # m by road within which two layers that overlap are only a bridge and its approach
_PINNED = 1e6  # the stiffness of a pin, against about 1 of a street
_BESIDE = 20.0  # m from a street within which a sidewalk or a fence of its layer is at its height


class Heights:
    def __init__(self, streets: Sequence[Street]) -> None:
        self._stations = {street: np.linspace(0, street.length, 2 + int(street.length / _STEP)) for street in streets}
        self._along: dict[Street, Floats] = {}
        self._of_layer: dict[int, tuple[shapely.STRtree, Floats]] = {}
        self._only_layer = 0
        layers = {layer_of(leg.tags) for street in streets for leg in street.legs}
        if len(layers) > 1:
            self._drape()
        elif layers:
            self._only_layer = layers.pop()

    def along(self, street: Street, stations: Floats) -> Floats:
        if not self._along:
            return np.zeros(len(stations))
        return np.interp(stations, self._stations[street], self._along[street])

    def stations(self, street: Street) -> Floats:
        """Those of its own rows, and enough more to follow its heights."""
        is_flat = not self._along or not self._along[street].any()
        if is_flat:
            return street.stations
        more = self._stations[street]
        apart = np.abs(more[:, None] - street.stations[np.searchsorted(street.stations, more)[:, None] - (0, 1)])
        return np.union1d(street.stations, more[apart.min(axis=1) > _STEP / 10])

    def beside(self, points: Floats, layer: int) -> Floats:
        """For what is no street."""
        heights = np.full(len(points), (layer - self._only_layer) * STOREY)
        if layer in self._of_layer:
            index, known = self._of_layer[layer]
            asked, nearest = index.query_nearest(shapely.points(points), _BESIDE, all_matches=False)
            heights[asked] = known[nearest]
        return heights

    def _drape(self) -> None:
        from scipy.sparse import csgraph, diags_array  # slow to import, and a map of one layer needs none of it
        from scipy.sparse.linalg import spsolve

        rows = np.concatenate([_samples(street, stations) for street, stations in self._stations.items()])
        points, layers, reach = shapely.points(rows[:, :2]), rows[:, 2], rows[:, 3]
        graph = self._graph(len(rows))
        pinned, raised, index = np.zeros(len(rows), bool), np.flatnonzero(layers), shapely.STRtree(points)
        asked, met = index.query(points[raised], "dwithin", reach[raised] + reach.max())
        one, other = raised[asked], met
        overlap = shapely.distance(points[one], points[other]) < np.maximum(reach[one], reach[other])
        one, other = (each[overlap & (layers[raised[asked]] != layers[met])] for each in (one, other))
        for sample in np.unique(one):
            others = other[one == sample]
            others = others[np.isinf(csgraph.dijkstra(graph, True, sample, limit=_JOINED)[others])]
            pinned[others], pinned[sample] = True, pinned[sample] or len(others) > 0
        springs = csgraph.laplacian(graph.power(-1)) + diags_array(_STEP / _SINKING**2 + _PINNED * pinned)
        heights = spsolve(springs.tocsc(), _PINNED * pinned * layers * STOREY).round(2)
        ends = np.cumsum([len(stations) for stations in self._stations.values()])
        self._along = dict(zip(self._stations, np.split(heights, ends[:-1]), strict=True))
        for layer in np.unique(layers):
            self._of_layer[int(layer)] = shapely.STRtree(points[layers == layer]), heights[layers == layer]

    def _graph(self, size: int) -> Any:
        """Metres between the samples that follow each other, or stand at one node."""
        from scipy.sparse import csr_array

        edges: list[tuple[int, int, float]] = []
        at_node: dict[str, int] = {}
        first = 0
        for street, stations in self._stations.items():
            last = first + len(stations) - 1
            edges += [(sample, sample + 1, stations[1]) for sample in range(first, last)]
            for node, sample in ((street.nodes[0], first), (street.nodes[-1], last)):
                if at_node.setdefault(node, sample) != sample:
                    edges.append((at_node[node], sample, _STEP / 100))
            first = last + 1
        one, other, metres = zip(*edges, strict=True)
        return csr_array((metres + metres, (one + other, other + one)), shape=(size, size))


def _samples(street: Street, stations: Floats) -> Floats:
    """Rows of (x, y, layer, how near another street's sample must be to overlap it)."""
    legs = np.searchsorted(street.node_stations[1:-1], stations)
    layers = np.array([layer_of(leg.tags) for leg in street.legs])[legs]
    reach = np.full(len(stations), max(street.profile.half_width, _STEP))
    return np.column_stack([polylines.interpolate(street.middle, street.stations, stations), layers, reach])
