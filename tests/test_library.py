import math
import re
import runpy
from pathlib import Path

import pytest

import mvrrt

ROOT = Path(__file__).resolve().parents[1]


def run_example(name):
    return runpy.run_path(str(ROOT / "examples" / name))


def test_a_rule_of_ones_own_sends_the_plan_over_the_sidewalk_instead():
    broken = {each.rule.title for each in run_example("own_rule.py")["plan"].violations}
    assert broken == {"sidewalk", "direction"}


def test_the_manuals_first_program_is_that_example():
    (program,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/library.md").read_text(encoding="utf-8"), re.DOTALL)
    assert (ROOT / "examples/own_rule.py").read_text(encoding="utf-8").endswith(program)


@pytest.mark.parametrize("name", ["own_controller.py", "own_scanner.py"])
def test_a_controller_or_a_scanner_of_ones_own_overtakes(name):
    result = run_example(name)["result"]
    assert (result.outcome, result.unsafety[:2]) == ("goal", (0, 0))
    assert result.clearance > 0.2


def test_the_public_names_are_those_that_the_manual_lists_and_type_checkers_see():
    listed = re.findall(r"^\| `(\w+)", (ROOT / "docs/library.md").read_text(encoding="utf-8"), re.MULTILINE)
    typed = re.findall(r"import (\w+) as \1", (ROOT / "mvrrt/__init__.py").read_text(encoding="utf-8"))
    assert sorted(listed) == sorted(set(typed) - {"DriveEnv"}) == mvrrt.__all__
    assert [getattr(mvrrt, name).__name__ for name in listed] == listed


def test_a_broken_formula_is_an_input_error():
    with pytest.raises(mvrrt.InputError, match="lava"):
        mvrrt.plan("overtake", rules=[mvrrt.Rule("G !(*, lava)", 1)])


def test_the_simulator_refuses_a_command_that_is_no_number():
    with pytest.raises(ValueError, match="finite"):
        mvrrt.Simulator("overtake").step(mvrrt.Command(math.nan))


def test_a_long_step_returns_every_scan_taken_in_it():
    assert len(mvrrt.Simulator("overtake").step(mvrrt.Command(), seconds=4)) == 2 * (1 + int(4 / 0.02664))


def test_a_track_from_elsewhere_is_scored_with_reasons():
    times = [0.05 * row for row in range(201)]
    wrong_way = [(100 + t, 3 + 2 * t, 1.75, 0.0, 2.0) for t in times]
    score = mvrrt.score("overtake", wrong_way)
    assert score.unsafety == pytest.approx((0, 0, 10))
    assert [(each.rule.title, each.begins, round(each.ends, 6)) for each in score.violations] == [("direction", 0, 10)]
    with pytest.raises(ValueError, match="row 1"):
        mvrrt.score("overtake", wrong_way[::-1])
