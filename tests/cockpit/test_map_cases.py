"""The small maps that were once misread, through the commands and held to `expected.yaml`."""

import json
import runpy

import pytest
import yaml

from tests.reference import CASES, REFERENCE

CHECKER = runpy.run_path(str(REFERENCE / "check_maps.py"))
ENTRIES = yaml.safe_load((CASES / "maps" / "expected.yaml").read_text(encoding="utf-8"))


@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry["file"])
def test_a_map_is_read_as_its_format_means_it(mvrrt, tmp_path, entry):
    command, file = entry["command"], tmp_path / "result.json"
    mvrrt(command, CASES / "maps" / entry["file"], *CHECKER["OPTIONS"][command], "--json", file)
    result = json.loads(file.read_text(encoding="utf-8"))
    missed = [key for key, wanted in entry["check"].items() if not CHECKER["CHECKS"][key](result, wanted)]
    assert not missed, entry["right"]
