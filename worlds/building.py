"""Makes a scenario of what a scenario file says."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from worlds.documents import Document, open_document
from worlds.drawn import drawn_map
from worlds.geometry import Pose, rectangle
from worlds.rules import STANDARD_RULES, Automaton, Rule, Transition
from worlds.scenario import Expectation, Goal, Obstacle, Scenario, Simulation, Vehicle
from worlds.schema import FileEntry, ObstacleEntry, RuleFile, ScenarioFile


def build_scenario(document: Document[ScenarioFile], folder: Path) -> Scenario:
    entry = document.content
    lane_map = drawn_map(
        entry.map.roads, entry.traffic or "right", lambda cause, *keys: document.error(cause, "map", "roads", *keys)
    )
    lane_map = replace(lane_map, zones={name: shapely.Polygon(points) for name, points in entry.map.zones.items()})
    if entry.start is None or entry.goal is None:
        raise document.error("a scenario needs a start and a goal")
    goal = entry.goal
    expect = entry.expect
    return Scenario(
        name=entry.name or Path(document.file or "scenario").stem,
        map=lane_map,
        start=Pose(entry.start.x, entry.start.y, math.radians(entry.start.heading or 0)),
        goal=Goal(
            goal.x,
            goal.y,
            goal.radius,
            None if goal.heading is None else math.radians(goal.heading),
            math.radians(goal.heading_tolerance),
        ),
        vehicle=Vehicle(**dict(entry.vehicle)),
        obstacles=tuple(_obstacle(o, "car") for o in entry.obstacles or ()),
        landmarks=tuple(_obstacle(o, "wall") for o in entry.landmarks or ()),
        rules=_rules(document, folder),
        simulation=Simulation(**dict(entry.simulation)),
        expect=expect
        and Expectation(expect.outcome, None if expect.unsafety is None else tuple(expect.unsafety), expect.clearance),
    )


def _obstacle(entry: ObstacleEntry, kind: str) -> Obstacle:
    if entry.radius:
        outline = shapely.get_coordinates(shapely.Point(0, 0).buffer(entry.radius, 4))[:0:-1]
    elif entry.outline:
        outline = np.array(entry.outline)
    else:
        outline = rectangle(-entry.length / 2, entry.length / 2, entry.width)
    return Obstacle(
        Pose(entry.x, entry.y, math.radians(entry.heading or 0)),
        outline,
        tuple(entry.route or ()),
        entry.speed or 0.0,
        entry.wait,
        kind=entry.kind or kind,
        reacts=entry.reacts,
        dark=entry.dark,
        name=entry.name,
    )


def _rules(document: Document, folder: Path) -> tuple[Rule, ...]:
    if "rules" not in document.content.model_fields_set:
        return STANDARD_RULES
    if isinstance(document.content.rules, FileEntry):
        document = open_document(folder / document.content.rules.file, RuleFile)
    rules = []
    for index, entry in enumerate(document.content.rules):
        formula = entry.formula
        if entry.automaton:
            formula = Automaton(
                entry.automaton.initial,
                tuple(entry.automaton.accepting),
                tuple(Transition(t.source, t.on, t.to) for t in entry.automaton.transitions),
            )
        origin = document.origin("rules", index, "automaton" if entry.automaton else "formula")
        rules.append(Rule(formula, entry.priority, entry.weight, entry.per, entry.name, origin))
    return tuple(rules)
