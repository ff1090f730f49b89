"""Sorts out a map's stop lines: each is kept once, across all the lanes that it binds, and every light has a cycle."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import shapely

from worlds.geometry import regions
from worlds.maps.assembly.survey import Survey
from worlds.maps.lanemap import Phase, StopLine

GREEN, AMBER, ALL_RED = 20.0, 3.0, 2.0  # s of each turn, at lights whose file gives no cycle
_ONE_JUNCTION = 45.0  # m: lights this near each other take turns
_SAME_WAY = math.cos(math.radians(35))
_TOUCHING = 0.5  # m between lines that are one
_OVERRULED = 3.0  # m: a stop sign this near a light counts only when the light is off


def sorted_out(survey: Survey) -> tuple[StopLine, ...]:
    without_cycle = list(_merged(survey.lights_without_cycle))
    if without_cycle:
        turn = f"{GREEN:g} s of green, {AMBER:g} s of amber and {ALL_RED:g} s of red for all"
        survey.warnings.append(
            f"the file gives no cycle for its lights ({len(without_cycle)}), so roads take turns: {turn}"
        )
    lights = [*_merged([line for line in survey.stop_lines if line.light]), *_taking_turns(without_cycle)]
    index = shapely.STRtree(_shapes(lights))

    def is_overruled(sign: StopLine) -> bool:
        near = index.query(shapely.Point(sign.line.mean(axis=0)), "dwithin", _OVERRULED)
        return any(math.cos(lights[each].heading - sign.heading) > _SAME_WAY for each in near)

    signs = _merged([line for line in survey.stop_lines if not line.light])
    return (*lights, *(sign for sign in signs if not is_overruled(sign)))


def _shapes(lines: Sequence[StopLine]) -> np.ndarray:
    return shapely.linestrings(np.reshape([each.line for each in lines], (-1, 2, 2)))


def _merged(lines: Sequence[StopLine]) -> Iterator[StopLine]:
    """Lines that touch and say the same become one, from the leftmost end to the rightmost."""
    shapes = _shapes(lines)
    pairs = shapely.STRtree(shapes).query(shapes, "dwithin", _TOUCHING)
    alike = [
        lines[a].light == lines[b].light and math.cos(lines[a].heading - lines[b].heading) > _SAME_WAY
        for a, b in pairs.T
    ]
    for group in regions.groups(len(lines), pairs[:, np.array(alike, bool)]):
        heading = float(np.angle(sum(np.exp(1j * lines[each].heading) for each in group)))
        ends = np.concatenate([lines[each].line for each in group])
        leftward = ends @ (-math.sin(heading), math.cos(heading))
        if np.ptp(leftward) > _TOUCHING:
            yield StopLine(ends[[leftward.argmax(), leftward.argmin()]], heading, lines[group[0]].light)


def _taking_turns(lights: Sequence[StopLine]) -> Iterator[StopLine]:
    """At each junction, the two ends of a road have green together, and no two roads do."""
    shapes = _shapes(lights)
    for junction in regions.groups(len(lights), shapely.STRtree(shapes).query(shapes, "dwithin", _ONE_JUNCTION)):
        roads: list[float] = []
        turns = []
        for heading in (lights[each].heading for each in junction):
            turn = next((n for n, axis in enumerate(roads) if abs(math.cos(axis - heading)) > _SAME_WAY), len(roads))
            roads += [heading] * (turn == len(roads))
            turns.append(turn)
        each_turn = GREEN + AMBER + ALL_RED
        for each, turn in zip(junction, turns, strict=True):
            after = (max(len(roads), 2) - turn - 1) * each_turn + ALL_RED
            cycle = Phase("red", turn * each_turn), Phase("green", GREEN), Phase("amber", AMBER), Phase("red", after)
            yield replace(lights[each], light=tuple(phase for phase in cycle if phase.seconds))
