"""A path that can be changed in one place and weighed again, with only the changed pieces traced."""

from __future__ import annotations

import math

from planner.records import Record, Records, Target, Tracer
from planner.refinement.records import Chain, Workbench
from planner.refinement.separate_rules import SeparateRules, weigh_path
from planner.rules.weighing import copy, less
from planner.space.dubins import driven
from planner.space.goal import arrived
from planner.space.tracing import BLOCKED, append, trace
from worlds.compiled.jit import inner, kernel

_NO_LENGTH = 1e-10  # m
_JIGGLE = 1e-5  # m: far more than rounding ever moves a path, even in UTM coordinates
_STAND_OFF = 1.5e-3  # m: more than the chords of a drawn bend stray from its arc

# When a draft takes the place of a chain's pieces.
IF_BETTER, IF_ARRIVES, IF_PASSABLE = range(3)


@inner
def pose_along(pieces: Records, size: int, distance: float) -> tuple[int, tuple[float, float, float]]:
    """The piece at a distance from the start, and the pose there."""
    low, high = 0, size - 1
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if pieces[middle].along <= distance else (low, middle - 1)
    piece = pieces[low]
    return low, driven(piece.x, piece.y, piece.heading, piece.curvature, part_of(piece, distance - piece.along))


@inner
def part_of(piece: Record, metres: float) -> float:
    """The length, with its sign, of so many metres of a piece."""
    return metres if piece.length >= 0 else -metres


@inner
def _prolongs(piece: Record, curvature: float, length: float) -> bool:
    return bool(piece.curvature == curvature and piece.length * length > 0)


@inner
def add_piece(draft: Chain, curvature: float, length: float) -> None:
    size = draft.size[0]
    if abs(length) < _NO_LENGTH:
        return
    if size and _prolongs(draft.pieces[size - 1], curvature, length):
        draft.pieces[size - 1].length += length
    else:
        draft.pieces[size].curvature, draft.pieces[size].length = curvature, length
        draft.size[0] += 1


@inner
def _word_before(pieces: Records, number: int) -> int:
    return int(pieces[number - 1].word_end) if number else 0


@inner
def _shift(rows: Records, first: int, last: int, by: int) -> None:
    for step in range(last - first if by else 0):
        place = last - 1 - step if by > 0 else first + step
        rows[place + by] = rows[place]


@inner
def _join_neighbours(chain: Chain, draft: Chain, first: int, last: int) -> tuple[int, int]:
    """Takes the pieces on either side into the draft where they only prolong it."""
    if not draft.size[0]:
        return first, last
    head, tail = draft.pieces[0], draft.pieces[draft.size[0] - 1]
    if first and _prolongs(chain.pieces[first - 1], head.curvature, head.length):
        first -= 1
        draft.pieces[0].length += chain.pieces[first].length
    if last < chain.size[0] and _prolongs(chain.pieces[last], tail.curvature, tail.length):
        add_piece(draft, chain.pieces[last].curvature, chain.pieces[last].length)
        last += 1
    return first, last


@inner
def _is_sturdy(tracer: Tracer, draft: Chain, first: int, scratch: Records) -> bool:
    """Whether the draft keeps its word when it is moved a hair. Refinement would end within rounding of a wall."""
    for number in range(0 if first else 1, draft.size[0]):
        piece, begins = draft.pieces[number], _word_before(draft.pieces, number)
        for dx, dy in ((_JIGGLE, 0.0), (-_JIGGLE / 2, _JIGGLE), (-_JIGGLE / 2, -_JIGGLE)):
            size = trace(tracer, (piece.x + dx, piece.y + dy, piece.heading, piece.curvature, piece.length), scratch, 0)
            if size != piece.word_end - begins:
                return False
            for place in range(size):
                if scratch[place].crossed != draft.word[begins + place].crossed:
                    return False
    return True


@inner
def _tally(tracer: Tracer, draft: Chain, begins: int, aside: float, scratch: Records) -> int:
    """Sums the bits that change or are crossed on a course parallel to the draft, so their order does not count."""
    size = 0
    for number in range(begins, draft.size[0]):
        piece = draft.pieces[number]
        x, y = piece.x - aside * math.sin(piece.heading), piece.y + aside * math.cos(piece.heading)
        scale = 1 - aside * piece.curvature
        size = trace(tracer, (x, y, piece.heading, piece.curvature / scale, piece.length * scale), scratch, size)
        if size == BLOCKED:
            return BLOCKED
    return _changes(scratch, 0, size)


@inner
def _changes(word: Records, first: int, last: int) -> int:
    total = 0
    for place in range(first, last):
        total += word[place].crossed + (word[place].label ^ word[max(place - 1, first)].label)
    return total


@inner
def _keeps_off_lines(bench: Workbench, first: int) -> bool:
    """Whether the draft clearly crosses each line or clearly does not. A bend's true lines are not quite its chords."""
    draft, begins, aside = bench.draft, 0 if first else 1, min(_STAND_OFF, bench.radius / 2)
    unlimited = bench.unlimited
    if not unlimited.watched or begins >= draft.size[0]:
        return True
    own = _changes(draft.word, _word_before(draft.pieces, begins), _word_before(draft.pieces, draft.size[0]))
    if _tally(unlimited, draft, begins, aside, bench.whole_word) != own:
        return False
    return _tally(unlimited, draft, begins, -aside, bench.whole_word) == own


@inner
def _weigh_whole(chain: Chain, bench: Workbench, rules: SeparateRules, kept: int, drafted: int, resumed: int) -> bool:
    """Gives the draft the cost of the chain's word with the stretches from `kept` to `resumed` replaced by its own."""
    draft, size = bench.draft, 0
    for part in range(3):
        word = draft.word if part == 1 else chain.word
        ends = kept if part == 0 else drafted if part == 1 else _word_before(chain.pieces, chain.size[0])
        for place in range(resumed if part == 2 else 0, ends):
            size = append(bench.whole_word, size, word[place].label, word[place].crossed, word[place].length)
            if size == BLOCKED:
                return False
    weigh_path(rules, bench.whole_word, size, draft.cost)
    return True


@kernel
def splice(
    chain: Chain,
    bench: Workbench,
    tracer: Tracer,
    rules: SeparateRules,
    target: Target,
    first: int,
    last: int,
    when: int,
) -> bool:
    """Puts the draft in the place of the pieces from `first` up to `last`, and says whether it did."""
    draft, pieces, size = bench.draft, chain.pieces, chain.size[0]
    first, last = _join_neighbours(chain, draft, first, last)
    start = pieces[first] if first else bench.root[0]
    x, y, heading, count, drafted = start.x, start.y, start.heading, draft.size[0], 0
    for number in range(count):
        piece = draft.pieces[number]
        piece.x, piece.y, piece.heading = x, y, heading
        x, y, heading = driven(x, y, heading, piece.curvature, piece.length)
    if last == size and when != IF_PASSABLE and not arrived(target, x, y, heading):
        return False
    for number in range(count):
        piece = draft.pieces[number]
        stretches = trace(
            tracer, (piece.x, piece.y, piece.heading, piece.curvature, piece.length), draft.word[drafted:], 0
        )
        if stretches == BLOCKED:
            return False
        drafted += stretches
        piece.word_end = drafted
    kept, resumed, whole = _word_before(pieces, first), _word_before(pieces, last), _word_before(pieces, size)
    grown, lengthened = count - (last - first), drafted - (resumed - kept)
    if size + grown > len(pieces) or whole + lengthened > len(chain.word):
        return False
    if not _weigh_whole(chain, bench, rules, kept, drafted, resumed):
        return False
    if when == IF_BETTER and not (
        less(draft.cost, chain.cost)
        and _keeps_off_lines(bench, first)
        and _is_sturdy(tracer, draft, first, bench.whole_word)
    ):
        return False

    _shift(pieces, last, size, grown)
    _shift(chain.word, resumed, whole, lengthened)
    for place in range(drafted):
        chain.word[kept + place] = draft.word[place]
    for number in range(first, size + grown):
        if number < first + count:
            pieces[number] = draft.pieces[number - first]
        pieces[number].word_end += kept if number < first + count else lengthened
        pieces[number].along = pieces[number - 1].along + abs(pieces[number - 1].length) if number else 0.0
    chain.size[0] = size + grown
    copy(draft.cost, chain.cost)
    return True
