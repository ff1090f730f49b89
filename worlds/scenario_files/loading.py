"""Opens a scenario or a map, by name or from a file."""

from __future__ import annotations

import os.path
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from worlds.errors import InputError, Origin
from worlds.files.documents import Document, document_from_data, open_document
from worlds.files.spelling import folded, suggestion
from worlds.maps.lanemap import LaneMap
from worlds.scenario import Scenario
from worlds.scenario_files.building import build_scenario
from worlds.scenario_files.map_section import open_site
from worlds.scenario_files.schema import ScenarioFile

_MAP_SUFFIXES = {".xml", ".osm", ".xodr", ".xodrz", ".pb", ".pbf", ".gz", ".bz2", ".zip"}
_GLANCE = 256  # bytes that show whether a file is XML


def shipped_scenarios() -> dict[str, Path]:
    return {file.stem: file for file in sorted(Path(__file__).parents[1].joinpath("shipped").glob("*.yaml"))}


def load_scenario(name_or_path: str | Path) -> Scenario:
    """A scenario file, a shipped scenario's name, or a map file, which gets a start and a goal if it has none."""
    document, folder = scenario_document(name_or_path)
    return build_scenario(document, folder, open_site(document, folder))


def load_map(name_or_path: str | Path) -> LaneMap:
    """A map file, or the map of a scenario."""
    return open_site(*scenario_document(name_or_path)).map


def scenario_from_data(data: Mapping[str, Any], folder: Path | str | None = None) -> Scenario:
    """Plain data with the keys of a scenario file. Files that it names are relative to `folder`."""
    document, base = document_from_data(data, ScenarioFile), Path(folder or ".")
    return build_scenario(document, base, open_site(document, base))


def scenario_document(name_or_path: str | Path) -> tuple[Document[ScenarioFile], Path]:
    """What a scenario says, and the folder that its paths start from. A map file stands for one that names it."""
    file = _find(name_or_path)
    if _is_map(file):
        data = {"map": {"file": file.name}, "benchmark": True, "rules": "road"}
        return replace(document_from_data(data, ScenarioFile), file=str(file)), file.parent
    return open_document(file, ScenarioFile), file.parent


def _is_map(file: Path) -> bool:
    if not os.path.isfile(file):
        return False
    try:
        with file.open("rb") as stream:
            beginning = stream.read(_GLANCE).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")
    except OSError:
        return False  # reading it as a document says why
    return file.suffix.lower() in _MAP_SUFFIXES or (beginning.startswith(b"<") and not beginning.startswith(b"<<"))


def _find(name_or_path: str | Path) -> Path:
    file = Path(name_or_path)
    if os.path.isfile(file) or file.suffix or len(file.parts) > 1:
        return file
    shipped = shipped_scenarios()
    for name, path in shipped.items():
        if folded(name) == folded(file.name):
            return path
    if os.path.exists(file):
        return file
    raise InputError(f"no such file or shipped scenario; {suggestion(file.name, shipped)}", Origin(str(name_or_path)))
