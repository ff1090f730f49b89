"""Finds the scenarios that a campaign's arguments name: files, folders, shipped names and the generators."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, Protocol

import yaml

from cockpit.campaign.variation import Variation
from planner.rules.rulebook import check_rules
from sim.overtakes import random_overtake, random_overtake_with_reverse
from sim.random_traffic import random_traffic
from worlds.errors import InputError, Origin
from worlds.files import limits
from worlds.files.atomic import write_text
from worlds.files.spelling import folded
from worlds.files.text import DOCUMENT_SUFFIXES, decode, read_bytes
from worlds.files.yaml_tree import parse
from worlds.scenario import Scenario
from worlds.scenario_files.editing import Draft
from worlds.scenario_files.embedding import embed
from worlds.scenario_files.loading import scenario_document, scenario_from_data

GENERATORS = {
    "random-overtakes": random_overtake,
    "random-overtakes-with-reverse": random_overtake_with_reverse,
    "random-traffic": random_traffic,
}
_SCENARIO_KEYS = {"map", "goal", "obstacles", "expect"}  # no rig, rule or map file has any of them


class Source(Protocol):
    variation: Variation
    generated: bool

    def fingerprint(self) -> str:
        """Changes whenever its trials could."""

    def scenario(self, values: dict[str, Any], seed: int) -> Scenario: ...

    def save(self, file: Path, values: dict[str, Any], seed: int) -> None:
        """Writes one trial's scenario, with nothing left to vary."""


class _File:
    generated = False

    def __init__(self, name: str) -> None:
        self._draft = draft = Draft.open(name)
        scenario, (document, _) = draft.scenario, scenario_document(name)
        self.variation = Variation(draft.data, partial(document.origin, "vary"), document.data)
        check_rules(scenario.rules, scenario.map.zones)
        classes = len({rule.priority for rule in scenario.rules})
        most = scenario.expect.unsafety if scenario.expect else None
        if most is not None and len(most) != classes:
            cause = f"expect.unsafety: needs a limit for each of the {classes} classes of rules, but has {len(most)}"
            raise document.error(cause, "expect", "unsafety")

    def fingerprint(self) -> str:
        return json.dumps([self._draft.data, embed(self._draft.scenario)])

    def scenario(self, values: dict[str, Any], seed: int) -> Scenario:
        if not values:
            return self._draft.scenario
        scenario = self._draft.changed(self.variation.applied(values)).scenario
        check_rules(scenario.rules, scenario.map.zones)
        return scenario

    def save(self, file: Path, values: dict[str, Any], seed: int) -> None:
        self._draft.changed(self.variation.applied(values)).save(file)


class _Generator:
    generated = True
    variation = Variation({}, lambda *place: None)

    def __init__(self, name: str) -> None:
        self._name, self._data = name, GENERATORS[name]

    def fingerprint(self) -> str:
        return self._name

    def scenario(self, values: dict[str, Any], seed: int) -> Scenario:
        return scenario_from_data(self._data(seed))

    def save(self, file: Path, values: dict[str, Any], seed: int) -> None:
        write_text(file, yaml.safe_dump(self._data(seed), sort_keys=False, default_flow_style=None))


def open_source(name: str) -> Source:
    return _Generator(name) if name in GENERATORS and not os.path.exists(name) else _File(name)


def source_names(paths: Iterable[str]) -> list[str]:
    """Folders give way to the scenarios in and below them, and a file that is reached twice counts once."""
    names: dict[str, str] = {}
    for path in paths:
        found = list(_scenarios_in(Path(path))) if os.path.isdir(path) else [Path(path)]
        if not found:
            raise InputError("has no scenario in it", Origin(path))
        for file in found:
            names.setdefault(os.path.realpath(file), file.as_posix())
    return list(names.values())


def _scenarios_in(folder: Path) -> Iterator[Path]:
    for file in sorted(folder.rglob("*")):
        hidden = any(part.startswith(".") for part in file.relative_to(folder).parts)
        if not hidden and file.is_file() and _is_meant_as_scenario(file):
            yield file


def _is_meant_as_scenario(file: Path) -> bool:
    """Broken YAML counts, so that it is reported and not passed over."""
    suffix = file.suffix.lower()
    if suffix == ".xml":
        return b"<planningProblem" in read_bytes(file, limits.MAP_BYTES).replace(b"\0", b"")
    if suffix not in DOCUMENT_SUFFIXES:
        return False
    try:
        top = parse(decode(read_bytes(file, limits.DOCUMENT_BYTES), file), str(file)).value
    except InputError:
        return suffix != ".json"
    return isinstance(top, dict) and not _SCENARIO_KEYS.isdisjoint(map(folded, top))
