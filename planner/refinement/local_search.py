"""Local refinement under the exact cost. Sampling finds the right way round; this finds the last per cent."""

from __future__ import annotations

import math

from planner.records import NONE, Book, Record, Records, Target, Tracer
from planner.refinement import moves
from planner.refinement.chains import IF_ARRIVES, IF_BETTER, pose_along, splice
from planner.refinement.records import Chain, Workbench
from planner.rules.weighing import weigh
from planner.space.reeds_shepp import effort
from planner.tree.random_numbers import State, any_scale, below, signed, uniform
from planner.tree.sampling import shifted
from worlds.compiled.jit import inner, kernel

Span = tuple[float, float]  # of distances along a chain

_MOST_BOOST = 1000
SHARE_AT_CHANGES = 0.6


@inner
def _pick_piece(chain: Chain, random: State, span: Span) -> int:
    """A piece between two distances, most often at or beside one in which the label changes."""
    pieces, size = chain.pieces, chain.size[0]
    first, last = pose_along(pieces, size, span[0])[0], pose_along(pieces, size, span[1])[0]
    stretches = pieces[first - 1].word_end if first else 0
    changes = pieces[last].word_end - stretches - (last + 1 - first)
    place = uniform(random)
    if changes == 0 or uniform(random) > SHARE_AT_CHANGES:
        return min(last, first + int(place * (last + 1 - first)))
    number, wanted = first, min(changes - 1, int(place * changes))
    while pieces[number].word_end - stretches - (number + 1 - first) <= wanted:
        number += 1
    return int(min(size - 1, max(0, number + below(random, 5) - 2)))


@inner
def _pin(change: Record, piece: Record, random: State) -> None:
    change.dice, change.x, change.y = random[0], piece.x, piece.y
    change.curvature, change.length = piece.curvature, piece.length


@inner
def _find_piece(chain: Chain, change: Record) -> int:
    """The piece most like the one at which a change gained. Since then others may have come, gone or moved."""
    found, least = 0, math.inf
    for number in range(chain.size[0]):
        piece = chain.pieces[number]
        unlike = abs(piece.x - change.x) + abs(piece.y - change.y) + abs(piece.length - change.length)
        if piece.curvature == change.curvature and unlike < least:
            found, least = number, unlike
    return found


@inner
def _nudge(chain: Chain, bench: Workbench, target: Target, number: int, ends: float, boost: float) -> moves.Range:
    random, piece = bench.random, chain.pieces[number]
    kind = uniform(random)
    at = piece.along + uniform(random) * abs(piece.length)
    if kind < 0.08 and ends >= moves.length_of(chain):
        return moves.finish(chain, bench, target, random)
    if kind < 0.2:
        reach = bench.radius * any_scale(random, 0.5, 20.0)
        return moves.bypass(
            chain, bench, at - reach * uniform(random), at + reach * uniform(random), (0.0, 0.0, 0.0), True
        )
    if piece.curvature == 0:
        number += 1 if uniform(random) < 0.5 else -1
    if kind < 0.35 or not 0 <= number < chain.size[0] or chain.pieces[number].curvature == 0:
        return moves.bend(chain, bench, random, at)
    return moves.shift_arc(chain, bench, random, number, boost)


@inner
def _kick(chain: Chain, bench: Workbench, random: State, begins: float, ends: float) -> moves.Range:
    """A change large enough to pass things on another side, or to cross a line elsewhere."""
    at = begins + (ends - begins) * (0.5 + signed(random) / 2)
    _, pose = pose_along(chain.pieces, chain.size[0], min(max(at, 0.0), moves.length_of(chain)))
    via = shifted(pose, 0.0, 1.5 * bench.radius * signed(random), 0.5 * signed(random))
    leaves, rejoins = begins + (at - begins) * uniform(random) ** 3, ends - (ends - at) * uniform(random) ** 3
    return moves.bypass(chain, bench, leaves, rejoins, via, uniform(random) < 0.2)


@inner
def _cannot_gain(chain: Chain, bench: Workbench, book: Book, first: int, last: int) -> bool:
    """Whether the pieces to be replaced break no rule and are no longer than the draft. That saves tracing it."""
    longer = 0.0
    for number in range(bench.draft.size[0]):
        longer += effort(bench.draft.pieces[number].length, bench.backing_pace)
    for number in range(first, last):
        longer -= effort(chain.pieces[number].length, bench.backing_pace)
    if longer * book.ticks_per_metre < -1 or len(book.accepting) > 1:
        return False
    begins = chain.pieces[first - 1].word_end if first else 0
    weigh(
        book, bench.root_cost, chain.word[begins].label, chain.word[begins:], chain.pieces[last - 1].word_end - begins
    )
    for column in range(len(chain.cost) - 1):  # noqa: SIM110, as kernels have no generators
        if book.runs[0, 0, column] != bench.root_cost[0, column]:
            return False
    return True


@kernel
def refine(
    chain: Chain,
    bench: Workbench,
    tracer: Tracer,
    book: Book,
    target: Target,
    span: Span,
    changes: Records,
    kick: bool,
) -> int:
    """Tries each of the changes, and keeps those that lower the cost. Returns how many did.

    With `kick` it makes just one large change, better or not.
    """
    random, wins = bench.random, 0
    for throw in range(len(changes)):
        # A step that gains is taken again, twice as long.
        change, boost = changes[throw], 1.0
        while chain.size[0] and boost < _MOST_BOOST:
            random[0], bench.draft.size[0] = change.dice, 0
            if kick:
                first, last = _kick(chain, bench, random, span[0], span[1])
            else:
                if change.length:
                    number = _find_piece(chain, change)
                else:
                    number = _pick_piece(chain, random, span)
                    _pin(change, chain.pieces[number], random)
                first, last = _nudge(chain, bench, target, number, span[1], boost)
            if first == NONE or (not kick and _cannot_gain(chain, bench, book, first, last)):
                break
            if not splice(chain, bench, tracer, book, target, first, last, IF_ARRIVES if kick else IF_BETTER):
                break
            if kick:
                return 1
            boost *= 2
        wins += boost > 1
    return wins
