"""The paper's online form: the root moves, new obstacles cut edges, and what can no longer help is dropped."""

from __future__ import annotations

import math

from planner.pruning.cost_to_go import CostToGo, cost_to_go
from planner.records import NONE, UNREACHED, Book, Ints, Target, Tracer
from planner.rules.weighing import copy, fill
from planner.space.reeds_shepp import effort_of
from planner.space.tracing import BLOCKED
from planner.tree.near import index
from planner.tree.procedures import attach, can_win, detach, draft_vertex, propagate, trace_curve
from planner.tree.records import Tree
from planner.tree.sampling import Pose
from worlds.compiled.jit import inner, kernel


@inner
def _orphan(tree: Tree, book: Book, number: int) -> None:
    """Cuts a node off. Its descendants keep their edges, so that one new edge brings them all back."""
    detach(tree.nodes, number)
    if tree.cost[number, 0] != UNREACHED:
        fill(tree.cost[number], UNREACHED)
        propagate(tree, book.accepting, number)


@kernel
def move_root(tree: Tree, book: Book, target: Target, to_go: CostToGo, pose: Pose, label: int, costs: Ints) -> None:
    state, states = tree.state[0], len(book.accepting)
    if state.size:
        for node in range(state.root * states, (state.root + 1) * states):
            _orphan(tree, book, node)
    state.root, state.best = draft_vertex(tree, book, target, to_go, pose), NONE
    tree.vertices[state.root].label = label
    index(tree, state.root)
    state.size += 1
    for place in range(states):
        copy(costs[place], tree.cost[state.root * states + place])
        propagate(tree, book.accepting, state.root * states + place)


@kernel
def repair(tree: Tree, added: Tracer, book: Book) -> None:
    """Cuts the edges that run into the new obstacles. `added` holds those and nothing else."""
    states, around, state = len(book.accepting), added.obstacle_boxes[0], tree.state[0]
    body = math.hypot(max(added.front, -added.back), added.half_width)
    for number in range(state.size * states):
        node = tree.nodes[number]
        if node.parent == NONE:
            continue
        start, kept = tree.vertices[node.parent // states], node.curve
        curve = (kept[0], kept[1], kept[2], kept[3], kept[4], kept[5], kept[6], kept[7], kept[8], kept[9])
        reach = effort_of(curve, 1.0) + body
        if max(around.x0 - start.x, start.x - around.x1, around.y0 - start.y, start.y - around.y1) > reach:
            continue
        if trace_curve(added, (start.x, start.y, start.heading), curve, tree.word) == BLOCKED:
            _orphan(tree, book, number)
    state.best = NONE
    for node in range(state.root * states, (state.root + 1) * states):
        propagate(tree, book.accepting, node)


@kernel
def update_costs_to_go(tree: Tree, book: Book, target: Target, to_go: CostToGo) -> None:
    for number in range(tree.state[0].size):
        vertex = tree.vertices[number]
        cost_to_go(to_go, target, book.ticks_per_metre, vertex.x, vertex.y, tree.to_go[number])


@kernel
def sweep(tree: Tree, book: Book, most: int, renumbered: Ints, needed: Ints) -> None:
    """Keeps up to `most` of the oldest vertices that are reached and can still win, and their ancestors.

    The last two arrays are scratch, with a zero for each vertex and for each node.
    """
    state, nodes, states = tree.state[0], tree.nodes, len(book.accepting)
    for number in range(state.size * states):
        vertex = number // states
        wins = most > 0 and (not tree.prunes or can_win(tree.cost[number], tree.to_go[vertex], tree.ceiling))
        if tree.cost[number, 0] != UNREACHED and (wins or number == state.best or vertex == state.root):
            while number != NONE and not needed[number]:
                most -= 1 - renumbered[number // states]
                needed[number] = renumbered[number // states] = 1
                number = nodes[number].parent
    size = 0
    for vertex in range(state.size):
        if renumbered[vertex]:
            renumbered[vertex], size = size, size + 1
        else:
            renumbered[vertex] = NONE
    for vertex in range(state.size):
        moved = renumbered[vertex]
        if moved == NONE:
            continue
        tree.vertices[moved] = tree.vertices[vertex]
        copy(tree.to_go[vertex], tree.to_go[moved])
        index(tree, moved)
        for place in range(states):
            old, new = vertex * states + place, moved * states + place
            nodes[new] = nodes[old]
            copy(tree.cost[old], tree.cost[new])
            copy(tree.step[old], tree.step[new])
            node = nodes[new]
            node.child = node.next = node.previous = NONE
            if not needed[old]:
                node.parent = NONE
                fill(tree.cost[new], UNREACHED)
            elif node.parent != NONE:
                node.parent = renumbered[node.parent // states] * states + node.parent % states
    for number in range(size * states):
        if nodes[number].parent != NONE:
            attach(nodes, number, nodes[number].parent)
    if state.best != NONE:
        state.best = renumbered[state.best // states] * states + state.best % states
    state.size, state.root = size, renumbered[state.root]
