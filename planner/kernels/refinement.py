"""Local refinement under the exact cost. Sampling finds the right way round; this finds the last per cent."""

from __future__ import annotations

from planner.kernels import moves
from planner.kernels.chains import IF_ARRIVES, IF_BETTER, pose_along, splice
from planner.kernels.chance import State, any_scale, below, signed, uniform
from planner.kernels.records import NONE, Book, Chain, Target, Tracer, Workbench
from planner.kernels.sampling import shifted
from planner.kernels.weighing import weigh
from worlds.native import inner, kernel

_KICK_TRIES = 40
_LOOKS_FOR_A_CHANGE = 6


@inner
def _pick_piece(chain: Chain, random: State, begins: float, ends: float) -> int:
    """A piece between two distances, most often at or beside one in which the label changes."""
    pieces, size = chain.pieces, chain.size[0]
    first, last = pose_along(pieces, size, begins)[0], pose_along(pieces, size, ends)[0]
    number = first + below(random, last + 1 - first)
    for _ in range(_LOOKS_FOR_A_CHANGE if uniform(random) < 0.5 else 0):
        if pieces[number].word_end - (pieces[number - 1].word_end if number else 0) > 1:
            return int(min(size - 1, max(0, number + below(random, 3) - 1)))
        number = first + below(random, last + 1 - first)
    return number


@inner
def _nudge(chain: Chain, bench: Workbench, target: Target, random: State, begins: float, ends: float) -> moves.Range:
    number, kind = _pick_piece(chain, random, begins, ends), uniform(random)
    piece = chain.pieces[number]
    at = piece.along + uniform(random) * piece.length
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
    return moves.shift_arc(chain, bench, random, number)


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
        longer += bench.draft.pieces[number].length
    for number in range(first, last):
        longer -= chain.pieces[number].length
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
    random: State,
    span: tuple[float, float],
    tries: int,
    kick: bool,
) -> bool:
    """Tries changes within a span of distances and keeps those that lower the cost.

    With `kick` it first forces one large change, better or not, and returns False if it finds none.
    """
    for attempt in range(-_KICK_TRIES if kick else 0, tries):
        if chain.size[0] == 0 or (kick and attempt == 0):
            return False
        if attempt < 0 and not kick:
            continue
        bench.draft.size[0] = 0
        if kick:
            first, last = _kick(chain, bench, random, span[0], span[1])
        else:
            first, last = _nudge(chain, bench, target, random, span[0], span[1])
        if first == NONE or (not kick and _cannot_gain(chain, bench, book, first, last)):
            continue
        if splice(chain, bench, tracer, book, target, first, last, IF_ARRIVES if kick else IF_BETTER):
            kick = False
    return not kick
