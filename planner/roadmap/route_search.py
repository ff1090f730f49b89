"""One search of the lane graph: first for the cheapest route, and then for others that come close to it.

A link only approximates the best curve, so a route that loses by a little here may win once both are refined.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from planner.problem import Problem
from planner.records import STRETCH, UNREACHED
from planner.refinement.detours import Detour
from planner.roadmap import records
from planner.roadmap.links import MOST_LINKS
from planner.roadmap.product_search import explore
from planner.roadmap.waypoints import LaneWaypoints, all_waypoints
from planner.space.inflated_obstacles import InflatedObstacles
from planner.tree.search_tree import BranchEnd
from worlds.path import Path, Piece, merged

_MOST_ROWS = 1 << 19  # of links, and of arrivals: a search that needs more gives up. Memory is taken only as used
_LINKS_EACH = 24
_LONGEST_WORD = 96  # stretches in a link
_NEAREST_OBSTACLES = 12  # waypoints beside them that one waypoint is linked to
_CLOSE = 0.15  # share of a route's leading cost by which another may lose, and still be worth refining
_SHORTEST_DETOUR = 5  # links: a shorter one that crosses as many lines is the same way with a bend moved


class RouteSearch:
    """Paths are in the terrain's coordinates."""

    def __init__(self, problem: Problem, obstacles: InflatedObstacles, starts: Sequence[BranchEnd]) -> None:
        vehicle = problem.vehicle
        self._tracer, self._target = obstacles.on(problem.tracer()), problem.target
        self._book = problem.book.tables(vehicle.speed)
        self._starts, self._start_costs = starts, np.array([start.costs for start in starts])
        lanes = LaneWaypoints.of(problem.terrain, vehicle.turning_radius)
        waypoints = all_waypoints(problem, lanes, obstacles.region, np.array([start.path.end for start in starts]))
        waypoints["label"][-len(starts) :] = [start.label for start in starts]
        reach = 2.5 * vehicle.turning_radius + 1.6 * lanes.spacing  # enough for a right-angled turn
        column, row = (np.floor(waypoints[axis] / reach).astype(np.int64) for axis in "xy")
        columns = int(np.ptp(column)) + 3
        members = np.argsort(row * columns + column, kind="stable")
        links = min(_MOST_ROWS, _LINKS_EACH * len(waypoints) + MOST_LINKS)
        self._graph = records.Graph(
            state=np.zeros(1, records.GRAPH_STATE),
            waypoints=waypoints,
            links=np.empty(links, records.LINK),
            words=np.empty(4 * links + MOST_LINKS * _LONGEST_WORD, STRETCH),
            cell_keys=(row * columns + column)[members],
            cell_members=members,
            columns=columns,
            reach=float(reach),
            spacing=float(lanes.spacing),
            radius=float(vehicle.turning_radius),
            reverses=bool(vehicle.reverse),
            nearest=np.zeros(_NEAREST_OBSTACLES, records.CANDIDATE),
            curve=np.zeros(12),
            word=np.zeros(_LONGEST_WORD, STRETCH),
            cheapest=np.zeros(self._start_costs.shape[2], np.int64),
        )
        self._frontier = self._new_frontier([UNREACHED])

    def explore(self, work: int) -> bool:
        """Says whether it has finished. A unit of work takes about a microsecond."""
        return explore(self._graph, self._frontier, self._tracer, self._book, self._target, self._start_costs, work)

    @property
    def route(self) -> Path | None:
        """The cheapest to the goal."""
        found = int(self._frontier.state["found"][0])
        return self._path(self._lineage(found)) if found else None

    @property
    def approach(self) -> Path:
        """The route that has come nearest to the goal."""
        closest = int(self._frontier.state["closest"][0])
        return self._path(self._lineage(closest)) if closest else self._starts[0].path

    @property
    def is_near_goal(self) -> bool:
        return bool(self._frontier.state["closest_distance"][0] < self._graph.reach)

    def look_for_detours(self) -> None:
        """Once there is a route, begins again, to go a little further and to note every way of joining that route."""
        route = self._lineage(int(self._frontier.state["found"][0]))
        self._graph.waypoints["on_route"][self._frontier.arrivals["waypoint"][route]] = True
        ceiling = self._frontier.costs[route[-1]].tolist()
        leading = next((column for column, ticks in enumerate(ceiling) if ticks), 0)
        ceiling[leading] = math.ceil(ceiling[leading] * (1 + _CLOSE)) + 1
        self._frontier = self._new_frontier(ceiling)

    def detours(self) -> Iterator[Detour]:
        """When that has finished: the routes that leave the cheapest once and rejoin it, the cheapest first."""
        frontier, crossings = self._frontier, self._graph.links["crossings"]
        if not frontier.state["found"][0]:
            return
        route, seen = self._lineage(int(frontier.state["found"][0])), set()
        places, links = {arrival: place for place, arrival in enumerate(route)}, frontier.arrivals["link"]
        for arrival, rejoins in self._side_entries(route):
            detour = self._lineage(arrival, until=places)
            if detour[0] not in places:
                continue
            leaves = places[detour[0]]
            more = int(crossings[links[detour[1:]]].sum() - crossings[links[route[leaves + 1 : rejoins + 1]]].sum())
            is_long = len(detour) > _SHORTEST_DETOUR
            kind = more, leaves // _SHORTEST_DETOUR, rejoins // _SHORTEST_DETOUR, len(detour) // _SHORTEST_DETOUR
            if leaves < rejoins and (more or is_long) and kind not in seen:
                seen.add(kind)
                before, after = route[:leaves], route[rejoins + 1 :]
                whole = self._path([*before, *detour, *after])
                span = self._path([*before, detour[0]]).length, self._path([*before, *detour]).length
                yield Detour(whole, span)

    def _side_entries(self, route: list[int]) -> list[tuple[int, int]]:
        """The arrivals that lose by little to one on the route, each with that one's place, the closest first."""
        frontier = self._frontier
        arrivals = frontier.arrivals[1 : frontier.state["arrivals"][0]]
        place_of = np.full(frontier.state["arrivals"][0], -1)
        place_of[route] = np.arange(len(route))
        winners = frontier.best[arrivals["waypoint"], arrivals["state"]]
        losers = 1 + np.flatnonzero((place_of[winners] >= 0) & (place_of[1:] < 0))
        winners = winners[losers - 1]
        totals = (frontier.costs[losers] - frontier.costs[winners] + frontier.costs[route[-1]]).tolist()
        entries = sorted(zip(totals, losers.tolist(), place_of[winners].tolist(), strict=True))
        ceiling = frontier.ceiling.tolist()
        return [(arrival, place) for total, arrival, place in entries if total < ceiling]

    def _new_frontier(self, ceiling: list[int]) -> records.Frontier:
        _, states, width = self._start_costs.shape
        rows = min(_MOST_ROWS, (len(self._graph.links) + MOST_LINKS) * states)
        return records.Frontier(
            state=np.zeros(1, records.FRONTIER_STATE),
            arrivals=np.empty(rows, records.ARRIVAL),
            costs=np.empty((rows, width), np.int64),
            best=np.zeros((len(self._graph.waypoints), states), np.int32),
            heap=np.empty(rows, np.int64),
            ceiling=np.full(width, ceiling, np.int64),
            leaving=np.full((states, width), UNREACHED, np.int64),
            offer=np.zeros(width, np.int64),
        )

    def _lineage(self, arrival: int, until: dict[int, int] | None = None) -> list[int]:
        """The arrivals that lead to one, from a start or from the last that is in `until`."""
        parents, lineage = self._frontier.arrivals["parent"], [arrival]
        while not (until and arrival in until) and (arrival := int(parents[arrival])):
            lineage.append(arrival)
        return lineage[::-1]

    def _path(self, lineage: list[int]) -> Path:
        arrivals = self._frontier.arrivals[lineage]
        before = self._starts[arrivals["waypoint"][0] - len(self._graph.waypoints)].path
        rows = self._graph.links["curve"][arrivals["link"][1:]].reshape(-1, 2)
        return Path(before.start, merged([*before.pieces, *map(Piece._make, rows[rows[:, 1] != 0].tolist())]))
