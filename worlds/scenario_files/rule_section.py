"""The `rules` section of a scenario file: a list, a rule file, a shipped rulebook's name, or nothing."""

from __future__ import annotations

from pathlib import Path

from worlds.files.documents import Document, open_document
from worlds.files.text import relative_file
from worlds.maps.lanemap import LaneMap
from worlds.rules import (
    BUS_LANE,
    RED_LIGHT,
    REVERSING,
    SPEED_LIMIT,
    STANDARD_RULES,
    STOP_SIGN,
    Automaton,
    Rule,
    Transition,
)
from worlds.scenario import Vehicle
from worlds.scenario_files.schema import FileEntry, RuleEntry, RuleFile, ScenarioFile

_RULEBOOKS = Path(__file__).parents[1] / "rulebooks"


def shipped_rulebook(name: str) -> tuple[Rule, ...]:
    """`paper` or `road`."""
    return _listed(_shipped_document(name))


def rulebook_name(rules: object) -> str | None:
    """That of the shipped rulebook whose rules are exactly these, which are given as plain data."""
    names = (file.stem for file in sorted(_RULEBOOKS.glob("*.yaml")))
    return next((name for name in names if _shipped_document(name).data["rules"] == rules), None)


def default_rules(lane_map: LaneMap, vehicle: Vehicle) -> tuple[Rule, ...]:
    """The paper's rules, and those about lights, signs, limits, reversing and bus lanes that there is a use for."""
    has_use = {
        RED_LIGHT: any(line.light for line in lane_map.stop_lines),
        STOP_SIGN: any(not line.light for line in lane_map.stop_lines),
        SPEED_LIMIT: any(lane.speed_limit is not None for lane in lane_map.lanes),
        REVERSING: vehicle.reverse,
        BUS_LANE: bool(lane_map.bus_lanes),
    }
    return STANDARD_RULES + tuple(filter(has_use.get, has_use))


def stated_rules(document: Document[ScenarioFile], folder: Path) -> tuple[Rule, ...] | None:
    """None where the file leaves its rules out."""
    return _listed(rules_document(document, folder)) if "rules" in document.content.model_fields_set else None


def rules_document(document: Document[ScenarioFile], folder: Path) -> Document[ScenarioFile] | Document[RuleFile]:
    """The file in which a scenario's rules are written."""
    rules = document.content.rules
    if isinstance(rules, FileEntry):
        return open_document(relative_file(rules.file, folder, document.origin("rules", "file")), RuleFile)
    return _shipped_document(rules) if isinstance(rules, str) else document


def _shipped_document(name: str) -> Document[RuleFile]:
    return open_document(_RULEBOOKS / f"{name}.yaml", RuleFile)


def _listed(document: Document[ScenarioFile] | Document[RuleFile]) -> tuple[Rule, ...]:
    entries = document.content.rules
    assert isinstance(entries, list)  # `rules_document` has followed any name
    return tuple(
        Rule(
            _formula(entry),
            priority=entry.priority,
            weight=entry.weight,
            per=entry.per,
            name=entry.name,
            origin=document.origin("rules", index, "automaton" if entry.automaton else "formula"),
        )
        for index, entry in enumerate(entries)
        if entry.enabled
    )


def _formula(entry: RuleEntry) -> str | Automaton:
    if entry.automaton is None:
        return entry.formula or ""
    moves = tuple(Transition(move.source, move.on, move.to) for move in entry.automaton.transitions)
    return Automaton(entry.automaton.initial, tuple(entry.automaton.accepting), moves)
