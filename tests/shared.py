"""The reference material that lies beside a checkout: cases, the referee and other people's data."""

import importlib.util
import json
import sys
from functools import cache
from pathlib import Path

import pytest
import yaml

SHARED = Path(__file__).resolve().parents[2] / "shared"

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="needs the reference material in ../shared")


@cache
def referee():
    spec = importlib.util.spec_from_file_location("referee", SHARED / "referee.py")
    module = sys.modules["referee"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def verdict(scenario_file, result):
    """The referee's verdict on a result, which goes through JSON as a user's would."""
    return referee().judge(yaml.safe_load(Path(scenario_file).read_text()), json.loads(json.dumps(result)))
