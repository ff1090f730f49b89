"""A* over the product of the lane graph and the rules' automata, by the same words and weights as the tree's."""

from __future__ import annotations

import math

from planner.records import NONE, UNREACHED, Book, Ints, Record, Target, Tracer
from planner.roadmap.link_shapes import trace_link
from planner.roadmap.links import MOST_LINKS, list_links
from planner.roadmap.records import UNTRACED, Frontier, Graph
from planner.rules.weighing import copy, fill, less, weigh
from planner.space.goal import arrived
from planner.space.tracing import BLOCKED, trace
from worlds.compiled.jit import inner, kernel

_SHAPE_WORK = 4  # a shape takes about as long to try as this many links that are already traced


@inner
def _push(frontier: Frontier, number: int) -> None:
    heap, costs, place = frontier.heap, frontier.costs, frontier.state[0].queued
    frontier.state[0].queued += 1
    while place and less(costs[number], costs[heap[(place - 1) // 2]]):
        heap[place], place = heap[(place - 1) // 2], (place - 1) // 2
    heap[place] = number


@inner
def _pop(frontier: Frontier) -> int:
    frontier.state[0].queued -= 1
    heap, costs, size = frontier.heap, frontier.costs, frontier.state[0].queued
    top, last, place = heap[0], heap[size], 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and less(costs[heap[child + 1]], costs[heap[child]]):
            child += 1
        if not less(costs[heap[child]], costs[last]):
            break
        heap[place], place = heap[child], child
    heap[place] = last
    return int(top)


@inner
def _to_goal(target: Target, waypoint: Record) -> float:
    return max(0.0, math.sqrt((waypoint.x - target.x) ** 2 + (waypoint.y - target.y) ** 2) - target.radius)


@inner
def _arrive(frontier: Frontier, waypoint: int, state: int, parent: int, link: int, noted_anyway: bool) -> None:
    """With the cost in `frontier.offer`. An arrival that is not the cheapest leads nowhere, but may be noted."""
    rival = frontier.best[waypoint, state]
    wins = rival == 0 or less(frontier.offer, frontier.costs[rival])
    if wins or noted_anyway:
        number = frontier.state[0].arrivals
        frontier.state[0].arrivals += 1
        arrival = frontier.arrivals[number]
        arrival.waypoint, arrival.state, arrival.parent, arrival.link = waypoint, state, parent, link
        copy(frontier.offer, frontier.costs[number])
        if wins:
            frontier.best[waypoint, state] = number
            _push(frontier, number)


@inner
def _is_free(graph: Graph, tracer: Tracer, waypoint: Record) -> bool:
    if waypoint.label == UNTRACED:
        size = trace(tracer, (waypoint.x, waypoint.y, waypoint.heading, 0.0, 0.0), graph.word, 0)
        waypoint.label = BLOCKED if size == BLOCKED else graph.word[0].label
    return bool(waypoint.label != BLOCKED)


@inner
def _expand(graph: Graph, frontier: Frontier, tracer: Tracer, book: Book, target: Target, number: int) -> int:
    """Follows every link from an arrival, and returns the work that took."""
    arrival, offer, states, duration = frontier.arrivals[number], frontier.offer, len(book.accepting), -1
    start, leaving, work = graph.waypoints[arrival.waypoint], frontier.leaving[arrival.state], 1
    if start.first_link == NONE:
        list_links(graph, start)
    copy(frontier.costs[number], leaving)
    leaving[duration] -= int(_to_goal(target, start) * book.ticks_per_metre)
    for place in range(start.first_link, start.first_link + start.links):
        link = graph.links[place]
        end = graph.waypoints[link.target]
        to_go = int(_to_goal(target, end) * book.ticks_per_metre)
        if states == 1 and frontier.best[link.target, 0] and not end.on_route:
            copy(leaving, offer)
            offer[duration] += to_go + int(math.hypot(end.x - start.x, end.y - start.y) * book.ticks_per_metre)
            if not less(offer, frontier.costs[frontier.best[link.target, 0]]):
                continue  # not even a lawful straight line could win
        if link.stretches == UNTRACED and _is_free(graph, tracer, end):
            work += _SHAPE_WORK * trace_link(graph, tracer, book, frontier.leaving, start, link)
        if link.stretches < 0:
            continue
        weigh(book, frontier.leaving, start.label, graph.words[link.word :], link.stretches)
        work += 1 + states // 32
        for state in range(states):
            if book.runs[0, state, 0] != UNREACHED:
                copy(book.runs[0, state], offer)
                offer[duration] += to_go
                _arrive(frontier, link.target, state, number, place, end.on_route != 0)
    fill(leaving, UNREACHED)
    return work


@inner
def _is_full(graph: Graph, frontier: Frontier) -> bool:
    used = graph.state[0]
    return bool(
        used.links + MOST_LINKS > len(graph.links)
        or used.stretches + MOST_LINKS * len(graph.word) > len(graph.words)
        or frontier.state[0].arrivals + MOST_LINKS * len(frontier.leaving) > len(frontier.arrivals)
    )


@kernel
def explore(
    graph: Graph, frontier: Frontier, tracer: Tracer, book: Book, target: Target, starts: Ints, budget: int
) -> bool:
    """Goes on for about so much work, and says whether the search is over.

    `starts` has the cost of each state at each of the last waypoints, and is read only by the first call.
    """
    state = frontier.state[0]
    if state.arrivals == 0:
        state.arrivals, state.closest_distance = 1, math.inf
        for start in range(len(starts)):
            waypoint = len(graph.waypoints) - len(starts) + start
            for rules in range(starts.shape[1]):
                if starts[start, rules, 0] != UNREACHED and not _is_full(graph, frontier):
                    copy(starts[start, rules], frontier.offer)
                    frontier.offer[-1] += int(_to_goal(target, graph.waypoints[waypoint]) * book.ticks_per_metre)
                    _arrive(frontier, waypoint, rules, 0, NONE, False)
    while state.queued and not _is_full(graph, frontier):
        if budget <= 0:
            return False
        number = _pop(frontier)
        arrival = frontier.arrivals[number]
        if frontier.best[arrival.waypoint, arrival.state] != number:
            continue
        if not less(frontier.costs[number], frontier.ceiling):
            break
        here = graph.waypoints[arrival.waypoint]
        if book.accepting[arrival.state] and arrived(target, here.x, here.y, here.heading):
            state.found = state.found or number
            if frontier.ceiling[0] == UNREACHED:
                break
            continue
        if _to_goal(target, here) < state.closest_distance:
            state.closest, state.closest_distance = number, _to_goal(target, here)
        budget -= _expand(graph, frontier, tracer, book, target, number)
    return True
