"""A scenario being edited: plain data with the keys of a scenario file, checked at every change."""

from __future__ import annotations

import json
import math
import os.path
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from unicodedata import normalize

import numpy as np
import shapely
import yaml

from worlds.errors import InputError, Origin
from worlds.files import limits, rewriting
from worlds.files.atomic import keep_copy, write_text
from worlds.files.documents import EDITOR_KEY, Document, document_from_data, document_from_text
from worlds.files.text import DOCUMENT_SUFFIXES, decode, guessed_code_page, read_bytes, relative_file
from worlds.files.yaml_tree import parse
from worlds.geometry import regions
from worlds.geometry.plane import Floats, rectangle
from worlds.maps.site import Site
from worlds.scenario import Goal, Obstacle, Scenario
from worlds.scenario_files.building import build_scenario
from worlds.scenario_files.loading import scenario_document, shipped_scenarios
from worlds.scenario_files.map_section import open_site
from worlds.scenario_files.rule_section import rulebook_name, rules_document
from worlds.scenario_files.schema import FORMAT, ScenarioFile

Data = dict[str, Any]

_DECIMALS = 6  # of the metres and degrees that are worked out rather than typed
_PLACE_KEYS = ("lat", "lon", "lane", "distance")
_TRIP_KEYS = {"start", "goal", "obstacles"}  # a map file supplies these together
_PLACED_KEYS = _TRIP_KEYS | {"landmarks"}


@dataclass(frozen=True, eq=False)
class _Source:
    text: str
    written: Data  # what the text says
    shown: Data  # the same, spelt out


@dataclass(frozen=True, eq=False)
class Draft:
    """In `data` every place has x and y, and rules are listed in place. What is unchanged is saved as written."""

    data: Data
    scenario: Scenario
    file: Path | None  # None for a shipped scenario or a map file, which saving must not replace
    _folder: Path
    _site: Site
    _source: _Source

    @classmethod
    def open(cls, name_or_path: str | Path) -> Draft:
        document, folder = scenario_document(name_or_path)
        site = open_site(document, folder)
        scenario = build_scenario(document, folder, site)
        file = Path(str(document.file))
        is_own = bool(document.text) and file not in shipped_scenarios().values()
        source = _Source(document.text, document.data, _spelt_out(document, folder, scenario))
        return cls(_spelt_out(document, folder, scenario), scenario, file if is_own else None, folder, site, source)

    def changed(self, data: Mapping[str, Any]) -> Draft:
        """Raises InputError if the data is no scenario. The map is built again only if it was changed."""
        document = document_from_data(data, ScenarioFile)
        plain = document.data
        same_map = all(plain.get(key) == self.data.get(key) for key in ("map", "traffic"))
        site = self._site if same_map else open_site(document, self._folder)
        posed = document_from_data(_as_posed(plain, self._source), ScenarioFile) if "benchmark" in plain else document
        scenario = replace(
            build_scenario(posed, self._folder, site),
            name=document.content.name or self.scenario.name,
            notes=self.scenario.notes,
        )
        return replace(self, data=_spelt_out(document, self._folder, scenario), scenario=scenario, _site=site)

    def save(self, file: Path | str) -> Draft:
        """The draft's own file is first copied if another program has changed it, or its encoding was a guess."""
        file = Path(file)
        if file.suffix.lower() not in DOCUMENT_SUFFIXES:
            endings = ", ".join(DOCUMENT_SUFFIXES)
            raise InputError(f"a scenario is saved as {endings}; change the ending", Origin(str(file)))
        written = {"format": FORMAT} | self._rebased(_as_written(self.data, self._source), file.parent)
        if file.suffix.lower() == ".json":
            text = json.dumps(_editor_key(self._source.text) | written, indent=2, ensure_ascii=False) + "\n"
        else:
            text = _yaml_text(written, self._source)
        if self._would_lose(file):
            keep_copy(file)
        write_text(file, text)
        data = self._rebased(self.data, file.parent)
        return replace(self, data=data, file=file, _folder=file.parent, _source=_Source(text, written, data))

    def _would_lose(self, file: Path) -> bool:
        if self.file is None or not os.path.isfile(file) or os.path.realpath(file) != os.path.realpath(self.file):
            return False
        try:
            content = read_bytes(file, limits.DOCUMENT_BYTES)
            return bool(guessed_code_page(content)) or decode(content, file) != normalize("NFC", self._source.text)
        except InputError:
            return True

    def _rebased(self, data: Data, folder: Path) -> Data:
        """The data with its relative paths starting from another folder."""
        data = dict(data)
        for key in ("map", "rules"):
            name = data[key].get("file") if isinstance(data.get(key), dict) else None
            if name and not os.path.isabs(os.path.expanduser(name)) and folder.resolve() != self._folder.resolve():
                target = relative_file(name, self._folder, None).resolve()
                same_drive = target.anchor == folder.resolve().anchor
                moved = Path(os.path.relpath(target, folder.resolve())) if same_drive else target
                data[key] = data[key] | {"file": moved.as_posix()}
        return data


def _editor_key(text: str) -> Data:
    """The key that points an editor at the JSON Schema, which reading passes over."""
    top = parse(text, "").value
    return {EDITOR_KEY: top[EDITOR_KEY].value} if isinstance(top, dict) and EDITOR_KEY in top else {}


def _yaml_text(data: Data, source: _Source) -> str:
    if source.text and not source.text.lstrip().startswith("{"):
        try:
            text = rewriting.rewritten(source.text, source.written, data)
            if document_from_text(text, ScenarioFile, "").data == data:
                return text
        except (InputError, yaml.YAMLError):
            pass  # an edit behind an alias: the layout goes, the comments stay
    return rewriting.fresh(data, comments_from=source.text)


def _as_posed(data: Data, source: _Source) -> Data:
    """Without a start or goal that is still the benchmark's own, which says more than a scenario's keys can."""
    keys = ("start", "goal") if data.get("benchmark") and data["map"] == source.shown["map"] else ()
    own = [key for key in keys if key not in source.written and data.get(key) == source.shown[key]]
    kept = {key: value for key, value in data.items() if key not in own}
    return kept if not own or "obstacles" in data else kept | {"obstacles": []}


def _as_written(data: Data, source: _Source) -> Data:
    """The data, with each part that is unchanged in the form that its file gave it."""
    written, shown = source.written, source.shown
    same_trip = all(data.get(key) == shown.get(key) for key in _TRIP_KEYS | {"map", "vehicle", "traffic"})
    same_map = all(data.get(key) == shown.get(key) for key in ("map", "traffic"))
    result = {}
    for key, value in _as_posed(data, source).items():
        if key not in written:
            if not (same_trip and key in _TRIP_KEYS and source.text):
                result[key] = value
        elif key in ("obstacles", "landmarks") and value and written[key] and same_map:
            result[key] = [written[key][shown[key].index(item)] if item in shown[key] else item for item in value]
        else:
            may_have_moved = key in _PLACED_KEYS and not same_map  # a place on a lane moves with its lane
            result[key] = written[key] if value == shown[key] and not may_have_moved else value
    if result.get("rules") != written.get("rules") and (name := rulebook_name(result.get("rules"))):
        result["rules"] = name
    return result


def _spelt_out(document: Document[ScenarioFile], folder: Path, scenario: Scenario) -> Data:
    data = document.data
    if "rules" in data:
        data["rules"] = rules_document(document, folder).data["rules"]
    if not scenario.goal.states and not document.text and document.file:
        data.pop("benchmark", None)  # a map file that poses no problem
    moving = {"speed": scenario.start_speed} if scenario.start_speed else {}
    data["start"] = _located(data.get("start") or moving, *scenario.start)
    goal = scenario.goal
    data["goal"] = _located(data.get("goal") or _goal_data(goal), goal.x, goal.y, goal.heading)
    for key, listed in (("obstacles", scenario.obstacles), ("landmarks", scenario.landmarks)):
        if listed:
            entries = data.get(key) or map(_obstacle_data, listed)
            data[key] = [
                entry if "x" in entry else _located(entry, *obstacle.pose)
                for entry, obstacle in zip(entries, listed, strict=True)
            ]
    return data


def _rounded(values: float | Floats) -> Any:
    return (np.round(values, _DECIMALS) + 0.0).tolist()


def _located(entry: Data, x: float, y: float, heading: float | None) -> Data:
    place = {"x": _rounded(x), "y": _rounded(y)}
    if heading is not None:
        place["heading"] = _rounded(math.degrees(heading))
    return place | {key: value for key, value in entry.items() if key not in _PLACE_KEYS and value is not None}


def _goal_data(goal: Goal) -> Data:
    data = {} if goal.heading is None else {"heading_tolerance": _rounded(math.degrees(goal.heading_tolerance))}
    if goal.region is not None:
        outlines = (part.exterior.simplify(10 * 10**-_DECIMALS) for part in regions.polygons_of(goal.region))
        data["region"] = [_rounded(shapely.get_coordinates(outline)[:-1]) for outline in outlines]
        # With no region the benchmark asks these anywhere, which a scenario's goal cannot say.
        data |= {key: list(window) for key, window in (("time", goal.time), ("speed", goal.speed)) if window}
    return data


def _obstacle_data(obstacle: Obstacle) -> Data:
    length, width = np.ptp(obstacle.outline, axis=0)
    is_box = np.array_equal(obstacle.outline, rectangle(-length / 2, length / 2, width))
    data = {"length": _rounded(length), "width": _rounded(width)} if is_box else {"outline": _rounded(obstacle.outline)}
    data |= {"kind": obstacle.kind, "name": obstacle.name}
    if obstacle.recording is not None:
        data["recording"] = _rounded(obstacle.recording * (1, 1, 1, math.degrees(1)))
    return data
