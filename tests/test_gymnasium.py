import os
import re
import subprocess
import sys

import numpy as np
import pytest

import mvrrt
from tests.cockpit.running import ROOT, SHORT_DRIVE

gymnasium = pytest.importorskip("gymnasium")
from gymnasium.utils.env_checker import check_env, data_equivalence  # noqa: E402

NAME = "mvrrt:mvrrt/Drive-v0"


def environment(settings=None, **changes):
    return gymnasium.make(NAME, scenario=mvrrt.scenario_from_data(SHORT_DRIVE | changes), **settings or {})


def run(environment, policy, seed=0, steps=2000):
    history = [(*environment.reset(seed=seed)[:1], 0.0, False, False, {})]
    while not any(history[-1][2:4]) and len(history) <= steps:
        history.append(environment.step(policy(history[-1][0])))
    return history[1:]


@pytest.mark.filterwarnings("error", "ignore:.*symmetric and normalized")  # an action is in metres and seconds
@pytest.mark.parametrize("scenario", ["golf-cart", "random-overtakes", "random-traffic"])
def test_it_passes_gymnasiums_own_check(scenario):
    check_env(gymnasium.make(NAME, scenario=scenario, render_mode="rgb_array").unwrapped)


@pytest.mark.parametrize("order", ["mvrrt, gymnasium", "gymnasium"])
def test_it_is_found_whichever_is_imported_first(order):
    program = f"import {order}\nimport mvrrt\nprint(gymnasium.spec('mvrrt/Drive-v0').entry_point)"
    said = subprocess.check_output([sys.executable, "-c", program], env=os.environ | {"PYTHONPATH": str(ROOT)})
    assert said.strip() == b"mvrrt:DriveEnv"


def test_the_manuals_program_reaches_its_goal(capsys):
    (program,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/gymnasium.md").read_text(encoding="utf-8"), re.DOTALL)
    exec(program, {})
    assert capsys.readouterr().out.startswith("goal")


def test_a_seed_repeats_an_episode_and_another_does_not():
    def episode(seed):
        return run(gymnasium.make(NAME, scenario="random-overtakes"), lambda seen: [2.0, 0.01], seed, steps=20)

    assert data_equivalence(first := episode(3), episode(3), exact=True)
    assert not data_equivalence(first, episode(4))


def test_the_unsafety_is_the_judges_and_the_reward_is_as_stated():
    wrong_side = environment(start={"x": 3, "y": 1.75, "heading": 0}, goal={"x": 12, "y": 1.75}, obstacles=[])
    history = run(wrong_side, lambda seen: [2.0 * (seen["goal"][0] > 1), 0.0])
    *_, terminated, truncated, info = history[-1]
    seconds = len(history) / 10
    assert (terminated, truncated, info["outcome"]) == (True, False, "goal")
    assert info["unsafety"] == pytest.approx((0, 0, seconds))
    assert mvrrt.score(wrong_side.unwrapped.scenario, wrong_side.unwrapped.result().track).unsafety == info["unsafety"]
    assert sum(step[1] for step in history) == pytest.approx(8.5 - seconds + 100, abs=0.6)


@pytest.mark.parametrize(
    ("action", "outcome", "truncated"),
    [([99, 0], "collision", False), ([2, -9], "off-map", False), ([-1, 0], "timeout", True)],
)
def test_how_an_episode_ends(action, outcome, truncated):
    walled = environment({"reward": lambda info: -1.0}, obstacles=[{"x": 20, "y": -1.75, "length": 1, "width": 2}])
    history = run(walled, lambda seen: action)
    assert (history[-1][4]["outcome"], *history[-1][2:4]) == (outcome, not truncated, truncated)
    assert all(0 <= step[0]["motion"][0] <= 2.8 and step[1] == -1 for step in history)


def test_the_observation_has_the_kerbs_the_limit_and_the_next_light():
    stop_lines = [{"line": [[20, -3.5], [20, 0]], "heading": 0, "light": [["red", 1], ["green", 9]]}]
    road = {"roads": [{"centre": [[0, 0], [40, 0]], "speed_limit": 2}], "stop_lines": stop_lines}
    history = run(environment(map=road, goal={"x": 35, "y": -1.75}), lambda seen: [0, 0], steps=12)
    first, last = history[0][0], history[-1][0]
    assert first["route"][1] == pytest.approx([2, 0, 5.25, 1.75, 2], abs=0.1)
    assert first["stop_line"] == pytest.approx([20 - 3 - 2.05, 0, 0, 1, 0], abs=0.05)
    assert last["stop_line"][1:].tolist() == [1, 0, 0, 0]
    assert first["scans"].min() == pytest.approx(np.hypot(9 - 5.05, 2 + 1.15), abs=0.05)


@pytest.mark.parametrize("mode", ["sync", pytest.param("async", marks=pytest.mark.slow)])
def test_it_vectorises(mode):
    several = gymnasium.make_vec(NAME, 2, mode, scenario="random-overtakes")
    several.reset(seed=5)
    seen, *_, info = several.step(np.array([[1.0, 0.0]] * 2))
    several.close()
    alone = run(gymnasium.make(NAME, scenario="random-overtakes"), lambda seen: [1.0, 0.0], seed=6, steps=1)[0]
    assert np.array_equal(seen["scans"][1], alone[0]["scans"])
    assert tuple(info["unsafety"][1]) == alone[4]["unsafety"]


def test_an_action_that_is_no_number_is_refused():
    with pytest.raises(ValueError, match="finite"):
        run(environment(), lambda seen: [np.nan, 0])
