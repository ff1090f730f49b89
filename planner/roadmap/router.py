"""Decides when the lane graph is searched, and hands what it finds to the searchers."""

from __future__ import annotations

import time

from planner.problem import Problem
from planner.roadmap.route_search import RouteSearch
from planner.space.inflated_obstacles import InflatedObstacles
from planner.tree.searcher import ROUND
from planner.tree.searcher_pool import SearcherPool

_SLICE = 500  # units of work between two looks at the clock
_URGENT_SLICES, _SLICES = 40, 6  # in a round: while the plan waits for a route, and otherwise
_REST = 4  # times as many rounds as a search took go by before the next, unless there is no plan
_FIRST_RETRY = 2 * ROUND  # iterations after a search that found no route
_TREE_STARTS = 24


class Router:
    """A search takes several rounds, and goes on while the root moves, so what it finds is checked and may be stale."""

    def __init__(self, problem: Problem, pool: SearcherPool) -> None:
        self._problem, self._pool = problem, pool
        self._search: RouteSearch | None = None
        self._routed: RouteSearch | None = None  # one that has given its route, and has yet to look for detours
        self._is_due = self._is_urgent = True
        self._seeks_detours = self._has_approached = False
        self._began = self._rests_until = 0  # iterations
        self._retry_after = _FIRST_RETRY

    def note_change(self, *, opened: bool) -> None:
        """The root or the obstacles have changed. Unless a way may have `opened`, a plan that is left is still best."""
        self._is_due |= opened
        if not self._pool.lead.optimizer.has_plan:
            self._search = self._routed = None
            self._is_due, self._is_urgent, self._rests_until, self._retry_after = True, True, 0, _FIRST_RETRY

    def work(self, obstacles: InflatedObstacles, deadline: float) -> None:
        """A round's share, or until the `perf_counter` deadline."""
        if self._search is None:
            self._search = self._next_search(obstacles)
        search, lead = self._search, self._pool.lead
        if search is None:
            return
        for _ in range(_URGENT_SLICES if self._is_urgent else _SLICES):
            if search.explore(_SLICE):
                self._finish(search)
                return
            if time.perf_counter() >= deadline:
                return
        if not lead.optimizer.has_plan and search.is_near_goal and not self._has_approached:
            self._has_approached = True
            lead.plant(search.approach)  # the last metres may need a manoeuvre that only the tree can find

    def _next_search(self, obstacles: InflatedObstacles) -> RouteSearch | None:
        lead, now = self._pool.lead, self._pool.iterations
        if self._is_due and now >= self._rests_until:
            self._is_due = self._seeks_detours = self._has_approached = False
            self._began, self._routed = now, None
            # Where the lanes alone led nowhere, the tree may by now have got past the tight place.
            count = 1 if self._retry_after == _FIRST_RETRY else _TREE_STARTS
            return RouteSearch(self._problem, obstacles, lead.search_tree.branch_ends(count))
        if self._routed is not None and lead.optimizer.is_slowing:
            search, self._routed, self._seeks_detours = self._routed, None, True
            search.look_for_detours()
            return search
        return None

    def _finish(self, search: RouteSearch) -> None:
        self._search, self._is_urgent = None, False
        lead, now = self._pool.lead, self._pool.iterations
        if self._seeks_detours:
            self._pool.set_detours(search.detours)
        elif (route := search.route) is not None:
            lead.take_route(route)
            self._routed = search if self._problem.aids.refinement else None
            self._rests_until, self._retry_after = now + _REST * (now - self._began + ROUND), _FIRST_RETRY
            self._is_due |= not lead.optimizer.has_plan
        else:
            lead.plant(search.approach)
            self._is_due, self._rests_until = True, now + self._retry_after
            self._retry_after *= 2
