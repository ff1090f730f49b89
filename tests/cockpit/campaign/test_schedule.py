import numpy as np
import pytest

from cockpit.campaign.schedule import Schedule
from cockpit.campaign.sources import source_names
from tests.cockpit.running import write_scenario
from worlds.errors import InputError
from worlds.scenario_files.loading import load_scenario


def scheduled(tmp_path, vary, seeds=range(1), variant=None):
    return Schedule([str(write_scenario(tmp_path / "a.yaml", vary=vary))], seeds, "sim", variant)


def test_a_sweep_drives_every_combination_for_every_seed(tmp_path):
    vary = {"obstacles.0.x": {"from": 10, "to": 20, "steps": 3}, "simulation.delay": [0, 0.3]}
    schedule = scheduled(tmp_path, vary, range(2))
    made = [
        (job.scenario.obstacles[0].pose.x, job.scenario.simulation.delay, job.trial.seed) for job in schedule.jobs(())
    ]
    assert made == [(x, delay, seed) for x in (10, 15, 20) for delay in (0, 0.3) for seed in (0, 1)]
    assert schedule.size == 12
    (alone,) = scheduled(tmp_path, vary, range(1, 2), variant=3).jobs(())
    assert alone.trial == list(schedule.jobs(()))[7].trial
    assert alone.trial.command.endswith("--seed 1 --variant 3")


def test_each_seed_draws_its_own_values_and_always_the_same(tmp_path):
    vary = {"obstacles[0].x": {"uniform": [10, 20]}, "goal.x": {"normal": [20, 1]}, "name": {"choice": ["a", "b"]}}
    scenarios = [job.scenario for job in scheduled(tmp_path, vary, range(60)).jobs(())]
    places, goals = np.array([(each.obstacles[0].pose.x, each.goal.x) for each in scenarios]).T
    assert 10 <= places.min() < 11 < 19 < places.max() <= 20
    assert (goals.mean(), goals.std()) == pytest.approx((20, 1), abs=0.35)
    assert {each.name for each in scenarios} == {"a", "b"}
    assert next(scheduled(tmp_path, vary, range(7, 8)).jobs(())).scenario.goal.x == goals[7]


@pytest.mark.parametrize(
    ("vary", "places"),
    [
        ({"obstacles.0.distance": [15, 20]}, [(15, -1.75), (20, -1.75)]),
        ({"obstacles.0.x": [15, 20]}, [(15, -1.75), (20, -1.75)]),
        ({"map.roads.0.lane_width": [3, 5]}, [(18, -1.5), (18, -2.5)]),
    ],
)
def test_a_place_on_a_lane_is_varied_as_it_is_written_and_follows_its_lane(tmp_path, vary, places):
    stalled = {"lane": "1:right", "distance": 18, "length": 2, "width": 1}
    schedule = Schedule([str(write_scenario(tmp_path / "a.yaml", obstacles=[stalled], vary=vary))], range(1), "sim")
    assert [job.scenario.obstacles[0].pose[:2] for job in schedule.jobs(())] == places


def test_the_letter_case_of_a_path_does_not_change_its_draws(tmp_path):
    jobs = (next(scheduled(tmp_path, {path: {"uniform": [12, 20]}}).jobs(())) for path in ("goal.x", "Goal.X"))
    assert len({job.scenario.goal.x for job in jobs}) == 1


def test_a_kept_scenario_is_the_one_that_was_driven(tmp_path):
    schedule = scheduled(tmp_path, {"goal.x": {"uniform": [12, 20]}}, range(3))
    schedule.save({2}, tmp_path)
    assert load_scenario(tmp_path / "2-a-seed-2.yaml").goal == list(schedule.jobs(()))[2].scenario.goal


@pytest.mark.parametrize(
    ("vary", "cause"),
    [
        ({"obstacles.3.x": [1]}, "list of 1"),
        ({"obstacles.0.colour": [1]}, "unknown key"),
        ({"start.x.y": [1]}, "single value"),
        ({"start.x": []}, "must be a list of values"),
        ({"start.x": 4}, "must be a list of values"),
        ({"start.x": {"gauss": [1, 2]}}, "unknown key"),
        ({"start.x": {"from": 1, "to": 2}}, "steps"),
        ({"vehicle.width": {"uniform": [-2, -1]}}, "negative"),
    ],
)
def test_a_broken_variation_is_refused_with_its_line(tmp_path, vary, cause):
    with pytest.raises(InputError, match=rf"a.yaml:\d+: vary.*{cause}"):
        scheduled(tmp_path, vary)


def test_a_folder_gives_its_scenarios_once_and_not_its_other_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("b.yaml", "deep/a.YML", ".hidden/c.yaml"):
        write_scenario(tmp_path / name)
    for name, text in {
        "rules.yaml": "rules: []",
        "out.json": '{"track": []}',
        "broken.yaml": "map: [",
        "j.xml": "<a/>",
    }.items():
        (tmp_path / name).write_text(text)
    assert source_names([".", "./b.yaml"]) == ["b.yaml", "broken.yaml", "deep/a.YML"]


def test_an_edited_scenario_is_another_campaign_and_is_not_resumed(tmp_path):
    first, again, edited = (scheduled(tmp_path, {"goal.x": [x]}).key for x in (12, 12, 13))
    assert first == again != edited
