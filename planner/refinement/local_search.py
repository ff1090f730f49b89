"""Local refinement under the exact cost. Sampling finds the right way round; this finds the last per cent."""

from __future__ import annotations

import math

from planner.records import NONE, Ints, Record, Records, Target, Tracer
from planner.refinement import moves
from planner.refinement.chains import IF_ARRIVES, IF_BETTER, pose_along, splice
from planner.refinement.records import Chain, Workbench
from planner.refinement.separate_rules import SeparateRules, weigh_group
from planner.rules.weighing import less
from planner.space.reeds_shepp import effort
from planner.tree.random_numbers import State, any_scale, below, signed, uniform
from planner.tree.sampling import shifted
from worlds.compiled.jit import inner, kernel

Span = tuple[float, float]  # of distances along a chain

_LEAST_BOOST, _MOST_BOOST = 0.1, 1000
_SHARE_REPEATED = 0.5
SHARE_AT_CHANGES = 0.6

# Which changes `refine` makes. To check a gain costs five times as much as to find it, and most gains are only in time.
ANY_GAIN, SAFER_ONLY, PERTURB = range(3)


@inner
def _pick_piece(chain: Chain, random: State, span: Span, aim: int) -> int:
    """A piece between two distances, most often at or beside one in which the label changes."""
    pieces, size = chain.pieces, chain.size[0]
    first, last = pose_along(pieces, size, span[0])[0], pose_along(pieces, size, span[1])[0]
    stretches = pieces[first - 1].word_end if first else 0
    changes = pieces[last].word_end - stretches - (last + 1 - first)
    place = uniform(random)
    if changes == 0 or (uniform(random) > SHARE_AT_CHANGES and aim != SAFER_ONLY):
        return min(last, first + int(place * (last + 1 - first)))
    number, wanted = first, min(changes - 1, int(place * changes))
    while pieces[number].word_end - stretches - (number + 1 - first) <= wanted:
        number += 1
    return int(min(size - 1, max(0, number + below(random, 5) - 2)))


@inner
def _pin(change: Record, piece: Record) -> None:
    change.x, change.y, change.curvature, change.length = piece.x, piece.y, piece.curvature, piece.length


@inner
def _leading(cost: Ints) -> int:
    """The first part of a cost that is not zero."""
    column = 0
    while column < len(cost) - 1 and cost[column] == 0:
        column += 1
    return int(cost[column])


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
def _nudge(
    chain: Chain, bench: Workbench, tracer: Tracer, target: Target, number: int, ends: float, boost: float
) -> moves.Range:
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
    return moves.shift_arc(chain, bench, tracer, number, boost)


@inner
def _perturb(chain: Chain, bench: Workbench, random: State, begins: float, ends: float) -> moves.Range:
    """A change large enough to pass things on another side, or to cross a line elsewhere."""
    at = begins + (ends - begins) * (0.5 + signed(random) / 2)
    _, pose = pose_along(chain.pieces, chain.size[0], min(max(at, 0.0), moves.length_of(chain)))
    via = shifted(pose, 0.0, 1.5 * bench.radius * signed(random), 0.5 * signed(random))
    leaves, rejoins = begins + (at - begins) * uniform(random) ** 3, ends - (ends - at) * uniform(random) ** 3
    return moves.bypass(chain, bench, leaves, rejoins, via, uniform(random) < 0.2)


@inner
def _cannot_gain(chain: Chain, bench: Workbench, rules: SeparateRules, first: int, last: int, aim: int) -> bool:
    """Whether the pieces to be replaced break no rule, and no time is to be won either. That saves tracing."""
    longer = 0.0
    for number in range(bench.draft.size[0]):
        longer += effort(bench.draft.pieces[number].length, bench.backing_pace)
    for number in range(first, last):
        longer -= effort(chain.pieces[number].length, bench.backing_pace)
    if longer * rules.book.ticks_per_metre < -1 and aim != SAFER_ONLY:
        return False
    for number in range(rules.forgetful, len(rules.book.rules)):
        if chain.cost[rules.book.rules[number].rank]:
            return False
    begins = chain.pieces[first - 1].word_end if first else 0
    weigh_group(rules, 0, chain.word[begins].label, chain.word[begins:], chain.pieces[last - 1].word_end - begins)
    return not less(rules.root_costs[0, 0], rules.book.runs[0, 0, : len(chain.cost) - 1])


@inner
def _choose(chain: Chain, bench: Workbench, span: Span, change: Record, aim: int) -> Record:
    """A new change at a piece of the span, or else one that gained lately."""
    random = bench.random
    random[0] = change.seed
    recent = bench.gainful[below(random, len(bench.gainful))]
    if recent.boost > _LEAST_BOOST and uniform(random) < _SHARE_REPEATED:
        piece = chain.pieces[_find_piece(chain, recent)]
        if span[0] <= piece.along + abs(piece.length) and piece.along <= span[1]:
            return recent
    piece = chain.pieces[_pick_piece(chain, random, span, aim)]
    change.seed, change.boost = random[0], 1.0
    _pin(change, piece)
    return change


@kernel
def refine(
    chain: Chain,
    bench: Workbench,
    tracer: Tracer,
    rules: SeparateRules,
    target: Target,
    span: Span,
    changes: Records,
    aim: int,
) -> int:
    """Tries each of the changes, and keeps those that lower the cost. Returns how many did.

    To PERTURB, it makes just one large change, better or not.
    """
    random, wins, perturb = bench.random, 0, aim == PERTURB
    for attempt in range(len(changes) if chain.size[0] else 0):
        change, has_won = changes[attempt] if perturb else _choose(chain, bench, span, changes[attempt], aim), False
        # A step that gains is taken again, twice as long.
        while chain.size[0] and change.boost < _MOST_BOOST:
            random[0], bench.draft.size[0] = change.seed, 0
            if perturb:
                first, last = _perturb(chain, bench, random, span[0], span[1])
            else:
                number = _find_piece(chain, change)
                _pin(change, chain.pieces[number])
                first, last = _nudge(chain, bench, tracer, target, number, span[1], change.boost)
            if first == NONE or (not perturb and _cannot_gain(chain, bench, rules, first, last, aim)):
                break
            leading, duration = _leading(chain.cost), chain.cost[-1]
            if aim == SAFER_ONLY:
                chain.cost[-1] = 0  # which no draft can beat
            if not splice(chain, bench, tracer, rules, target, first, last, IF_ARRIVES if perturb else IF_BETTER):
                chain.cost[-1] = duration
                break
            if perturb:
                return 1
            change.boost, has_won = 2 * change.boost, has_won or _leading(chain.cost) != leading
            wins += 1
        change.boost /= 2
        if has_won and change.seed == changes[attempt].seed:
            bench.gainful[below(random, len(bench.gainful))] = change
    return wins
