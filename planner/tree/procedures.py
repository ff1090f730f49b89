"""The paper's Create Product, with its Connect, Update and Rewire, on the product of the states and the automata."""

from __future__ import annotations

import math

from planner.pruning.cost_to_go import CostToGo, cost_to_go
from planner.records import NONE, UNREACHED, Book, Ints, Record, Records, Target, Tracer
from planner.rules.weighing import copy, fill, less, weigh
from planner.space.dubins import driven, wrap
from planner.space.goal import arrived
from planner.space.reeds_shepp import Curve, effort_of, steer_both_ways, steer_forwards
from planner.space.tracing import BLOCKED, trace
from planner.tree.near import index, near
from planner.tree.records import Sampler, Tree
from planner.tree.sampling import Pose, sample
from worlds.compiled.jit import inner, kernel


@inner
def detach(nodes: Records, number: int) -> None:
    node = nodes[number]
    if node.previous != NONE:
        nodes[node.previous].next = node.next
    elif node.parent != NONE:
        nodes[node.parent].child = node.next
    if node.next != NONE:
        nodes[node.next].previous = node.previous
    node.parent = node.next = node.previous = NONE


@inner
def attach(nodes: Records, number: int, parent: int) -> None:
    node = nodes[number]
    node.parent, node.next, node.previous = parent, nodes[parent].child, NONE
    if node.next != NONE:
        nodes[node.next].previous = number
    nodes[parent].child = number


@inner
def propagate(tree: Tree, accepting: Records, top: int) -> None:
    """Hands a node's new cost down to all its descendants, and notes a new best among them."""
    nodes, cost, state, number = tree.nodes, tree.cost, tree.state[0], top
    while True:
        vertex = number // len(accepting) if len(accepting) > 1 else number
        ends_well = tree.vertices[vertex].in_goal and accepting[number - vertex * len(accepting)]
        if ends_well and cost[number, 0] != UNREACHED and (state.best == NONE or less(cost[number], cost[state.best])):
            state.best = number
        if nodes[number].child != NONE:
            number = nodes[number].child
        else:
            while number != top and nodes[number].next == NONE:
                number = nodes[number].parent
            if number == top:
                return
            number = nodes[number].next
        parent = nodes[number].parent
        for column in range(cost.shape[1]):
            cost[number, column] = (
                UNREACHED if cost[parent, 0] == UNREACHED else cost[parent, column] + tree.step[number, column]
            )


@inner
def can_win(cost: Ints, to_go: Ints, ceiling: Ints) -> bool:
    """Branch and bound."""
    for column in range(len(ceiling)):
        if cost[column] + to_go[column] != ceiling[column]:
            return bool(cost[column] + to_go[column] < ceiling[column])
    return False


@inner
def _extreme(cost: Ints, vertex: int, states: int, cheapest: bool) -> int:
    """The cheapest or the dearest of a vertex's nodes."""
    chosen = vertex * states
    for node in range(chosen + 1, chosen + states):
        if less(cost[node], cost[chosen]) == cheapest:
            chosen = node
    return chosen


@inner
def _least_cost(tree: Tree, book: Book, source: int, length: float, into: Ints) -> None:
    """What an edge of this length would come to, if it broke no rule."""
    copy(tree.cost[_extreme(tree.cost, source, len(book.accepting), True)], into)
    if into[0] != UNREACHED:
        into[len(into) - 1] += int(length * book.ticks_per_metre)


@inner
def _worth_tracing(tree: Tree, book: Book, least: Ints, vertex: int) -> bool:
    if tree.prunes and not can_win(least, tree.to_go[vertex], tree.ceiling):
        return False
    return not tree.lazy or less(least, tree.cost[_extreme(tree.cost, vertex, len(book.accepting), False)])


@inner
def update(tree: Tree, book: Book, source: int, vertex: int, curve: Curve) -> None:
    """Takes the edge just weighed for each of the vertex's nodes that it makes cheaper."""
    states, width = len(book.accepting), tree.cost.shape[1]
    for state in range(states):
        run, number = book.runs[0, state], vertex * states + state
        if not less(run, tree.cost[number]):
            continue
        parent, node = source * states + run[width], tree.nodes[number]
        detach(tree.nodes, number)
        attach(tree.nodes, number, parent)
        for place in range(len(curve)):
            node.curve[place] = curve[place]
        for column in range(width):
            tree.cost[number, column], tree.step[number, column] = run[column], run[column] - tree.cost[parent, column]
        propagate(tree, book.accepting, number)


@inner
def trace_curve(tracer: Tracer, pose: Pose, curve: Curve, word: Records) -> int:
    size = 0
    for place in range(0, len(curve), 2):
        curvature, length = curve[place], curve[place + 1]
        if length != 0:
            size = trace(tracer, (pose[0], pose[1], pose[2], curvature, length), word, size)
            if size == BLOCKED:
                break
            pose = driven(pose[0], pose[1], pose[2], curvature, length)
    return size


@inner
def connect(tree: Tree, tracer: Tracer, book: Book, source: int, vertex: int, curve: Curve) -> None:
    """Traces and weighs an edge, and lets it improve the vertex at its end."""
    start, states = tree.vertices[source], len(book.accepting)
    size = trace_curve(tracer, (start.x, start.y, start.heading), curve, tree.word)
    if size > 0:
        weigh(book, tree.cost[source * states : (source + 1) * states], start.label, tree.word, size)
        update(tree, book, source, vertex, curve)


@inner
def _try_edge(tree: Tree, tracer: Tracer, book: Book, source: int, vertex: int) -> None:
    """Lazily: first the straight line must be able to win, then the curve, and only then is it traced.

    A car that may back up tries both curves, since the quicker one may break a rule by doing so.
    """
    start, end, least = tree.vertices[source], tree.vertices[vertex], tree.keys[len(tree.keys) - 1]
    _least_cost(tree, book, source, math.sqrt((end.x - start.x) ** 2 + (end.y - start.y) ** 2), least)
    if not _worth_tracing(tree, book, least, vertex):
        return
    here, there, pace = (start.x, start.y, start.heading), (end.x, end.y, end.heading), tracer.backing_pace
    curve = steer_forwards(here, there, tree.radius)
    for backing in range(1 + tree.reverses):
        if backing:
            curve = steer_both_ways(here, there, tree.radius, pace)
            if min(curve[1], curve[3], curve[5], curve[7], curve[9]) >= 0:
                return
        _least_cost(tree, book, source, effort_of(curve, pace), least)
        if _worth_tracing(tree, book, least, vertex):
            connect(tree, tracer, book, source, vertex, curve)


@inner
def choose_parents(tree: Tree, tracer: Tracer, book: Book, vertex: int, ahead: bool) -> None:
    """Tries the edges from the neighbours behind, the most promising first. From those `ahead`, the car backs up."""
    count, here, keys = near(tree, vertex, ahead, True), tree.vertices[vertex], tree.keys
    # One more. Samples often come in a row; and a goal beside the start has no neighbours, for only a loop leads there.
    tree.neighbours[count].vertex = tree.state[0].root if count < 3 else vertex - 1
    count += 1
    for place in range(count):
        source = tree.neighbours[place].vertex
        other = tree.vertices[source]
        _least_cost(tree, book, source, math.sqrt((other.x - here.x) ** 2 + (other.y - here.y) ** 2), keys[place])
    for _ in range(count):
        chosen = 0
        for place in range(1, count):
            if less(keys[place], keys[chosen]):
                chosen = place
        if keys[chosen, 0] == UNREACHED or not _worth_tracing(tree, book, keys[chosen], vertex):
            return
        _try_edge(tree, tracer, book, tree.neighbours[chosen].vertex, vertex)
        fill(keys[chosen], UNREACHED)


@inner
def _is_reached(tree: Tree, states: int, vertex: int) -> bool:
    return bool(tree.cost[_extreme(tree.cost, vertex, states, True), 0] != UNREACHED)


@inner
def rewire(tree: Tree, tracer: Tracer, book: Book, vertex: int) -> None:
    """Tries the edges to the neighbours ahead, and goes on from each one that was out of reach until now."""
    states, pending = len(book.accepting), 1
    tree.adopted[0] = vertex
    while pending:
        pending -= 1
        source = tree.adopted[pending]
        for cone in range(1 + tree.reverses):
            for place in range(near(tree, source, cone == 0, False)):
                other = tree.neighbours[place].vertex
                was_reached = _is_reached(tree, states, other)
                if other != tree.state[0].root:
                    _try_edge(tree, tracer, book, source, other)
                if not was_reached and _is_reached(tree, states, other) and pending < len(tree.adopted):
                    tree.adopted[pending], pending = other, pending + 1


@inner
def draft_vertex(tree: Tree, book: Book, target: Target, to_go: CostToGo, pose: Pose) -> int:
    """Writes a vertex after the last one. It is not part of the tree until it is admitted."""
    number, states = tree.state[0].size, len(book.accepting)
    vertex = tree.vertices[number]
    vertex.x, vertex.y, vertex.heading = pose[0], pose[1], wrap(pose[2])
    vertex.in_goal = arrived(target, pose[0], pose[1], pose[2])
    cost_to_go(to_go, target, book.ticks_per_metre, pose[0], pose[1], tree.to_go[number])
    for place in range(number * states, (number + 1) * states):
        node = tree.nodes[place]
        node.parent = node.child = node.next = node.previous = NONE
        fill(tree.cost[place], UNREACHED)
    return int(number)


@inner
def _admit(tree: Tree, states: int, number: int, regardless: bool) -> bool:
    cheapest = tree.cost[_extreme(tree.cost, number, states, True)]
    wins = cheapest[0] != UNREACHED and (not tree.prunes or can_win(cheapest, tree.to_go[number], tree.ceiling))
    if wins or regardless or tree.state[0].best // states == number:
        index(tree, number)
        tree.state[0].size += 1
        return True
    for node in range(number * states, (number + 1) * states):
        detach(tree.nodes, node)
    return False


@inner
def _begins_at(piece: Record, vertex: Record) -> bool:
    return bool(abs(piece.x - vertex.x) + abs(piece.y - vertex.y) + abs(wrap(piece.heading - vertex.heading)) < 1e-8)


@kernel
def grow(
    tree: Tree,
    tracer: Tracer,
    book: Book,
    target: Target,
    to_go: CostToGo,
    sampler: Sampler,
    planted: Records,
    iterations: int,
) -> None:
    """Adds the `planted` pieces, then runs the iterations. The tree must have room for them all."""
    root, states, least = tree.state[0].root, len(book.accepting), tree.keys[len(tree.keys) - 1]
    source, has_plan = root, tree.ceiling[0] != UNREACHED
    if len(planted) and _begins_at(planted[0], tree.vertices[tree.state[0].size - 1]):
        source = tree.state[0].size - 1
    for turn in range(len(planted) + iterations):
        is_planted = turn < len(planted)
        if is_planted:
            piece = planted[turn]
            pose = driven(piece.x, piece.y, piece.heading, piece.curvature, piece.length)
        else:
            pose = sample(sampler, tree, tracer, target, has_plan)
        number = draft_vertex(tree, book, target, to_go, pose)
        vertex, start = tree.vertices[number], tree.vertices[root]
        # Informed sampling: not even a lawful straight line from the root could win here.
        _least_cost(tree, book, root, math.hypot(vertex.x - start.x, vertex.y - start.y), least)
        if not is_planted and not _worth_tracing(tree, book, least, number):
            continue
        if trace(tracer, (pose[0], pose[1], pose[2], 0.0, 0.0), tree.word, 0) == BLOCKED:
            continue
        vertex.label = tree.word[0].label
        if is_planted and _is_reached(tree, states, source) and _begins_at(planted[turn], tree.vertices[source]):
            curve = (planted[turn].curvature, planted[turn].length, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
            connect(tree, tracer, book, source, number, curve)
        else:
            for cone in range(1 + tree.reverses):
                choose_parents(tree, tracer, book, number, cone == 1)
        # Until there is a plan, a pose out of reach is kept too: what lies beyond an obstacle is then ready.
        if _admit(tree, states, number, is_planted or (sampler.biased and not has_plan)):
            source = number
            if _is_reached(tree, states, number):
                rewire(tree, tracer, book, number)
