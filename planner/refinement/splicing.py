"""Puts one thread's part of the best path into another copy of it, which has meanwhile changed elsewhere."""

from __future__ import annotations

import math

from planner.records import Record
from planner.refinement.chains import add_piece, pose_along
from planner.refinement.local_search import Span
from planner.refinement.moves import NO_MOVE, Range, add_curve, length_of
from planner.refinement.records import Chain, Workbench
from planner.tree.sampling import Pose
from worlds.compiled.jit import inner, kernel

_SEAM = 3  # pieces. Across an arc, a straight and an arc, a Dubins curve keeps both circles and only moves the tangent


@inner
def _start_of(piece: Record) -> Pose:
    return piece.x, piece.y, piece.heading


@inner
def _nearest_joint(chain: Chain, piece: Record) -> int:
    found, least = 0, math.inf
    for number in range(chain.size[0]):
        other = chain.pieces[number]
        apart = abs(other.x - piece.x) + abs(other.y - piece.y) + abs(other.along - piece.along) / 10
        if apart < least:
            found, least = number, apart
    return found


@inner
def _seam_at(chain: Chain, distance: float, aside: int) -> int:
    """The first of a seam's pieces: an arc where there is one, and -1 before a first straight."""
    number = pose_along(chain.pieces, chain.size[0], distance)[0] + aside
    number = min(max(number, 0), chain.size[0] - 1)
    return int(number - (chain.pieces[number].curvature == 0))


@kernel
def draft_graft(chain: Chain, donor: Chain, bench: Workbench, span: Span, aside: int) -> Range:
    """Drafts the donor's pieces in a span of it, and returns the range of the chain's that they would replace.

    The seams lie `aside` pieces outside the span.
    """
    if not chain.size[0] or not donor.size[0]:
        return NO_MOVE
    draft, pieces = bench.draft, donor.pieces
    draft.size[0], first, last, begins, ends = 0, 0, chain.size[0], 0, donor.size[0]
    if span[0] > 0:
        seam = _seam_at(donor, span[0], -aside)
        if seam < 0 or seam + _SEAM >= ends:
            return NO_MOVE
        first, begins = _nearest_joint(chain, pieces[seam]), seam + _SEAM
        add_curve(bench, _start_of(chain.pieces[first]), _start_of(pieces[begins]))
    if span[1] < length_of(donor):
        ends = _seam_at(donor, span[1], aside)
        if ends < begins or ends + _SEAM >= donor.size[0]:
            return NO_MOVE
        last = _nearest_joint(chain, pieces[ends + _SEAM])
    for number in range(begins, ends):
        add_piece(draft, pieces[number].curvature, pieces[number].length)
    if ends < donor.size[0]:
        add_curve(bench, _start_of(pieces[ends]), _start_of(chain.pieces[last]))
    return (first, last) if first < last else NO_MOVE
