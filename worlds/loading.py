"""Opens a scenario, by name or from a file."""

from __future__ import annotations

import os.path
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from worlds.building import build_scenario
from worlds.documents import document_from_data, open_document
from worlds.errors import InputError, Origin
from worlds.scenario import Scenario
from worlds.schema import ScenarioFile
from worlds.spelling import folded, suggestion


def shipped_scenarios() -> dict[str, Path]:
    return {file.stem: file for file in sorted(Path(__file__).with_name("shipped").glob("*.yaml"))}


def load_scenario(name_or_path: str | Path) -> Scenario:
    """A scenario file, or a shipped scenario's name."""
    file = _find(name_or_path)
    return build_scenario(open_document(file, ScenarioFile), file.parent)


def scenario_from_data(data: Mapping[str, Any], folder: Path | str | None = None) -> Scenario:
    """Plain data with the keys of a scenario file. Files that it names are relative to `folder`."""
    return build_scenario(document_from_data(data, ScenarioFile), Path(folder or "."))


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
