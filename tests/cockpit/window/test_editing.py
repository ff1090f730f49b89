import math

import numpy as np
import pytest
import shapely

from cockpit.window.editing import edits, placement
from cockpit.window.editing.editor import Editor
from cockpit.window.editing.edits import Thing
from tests.reference import DATA, needs_data
from worlds.errors import InputError
from worlds.geometry.plane import Pose
from worlds.scenario_files.loading import load_scenario

CAR = Thing("obstacle", 0)


def test_a_drag_is_one_step_of_undo_and_a_refused_change_is_none(scenario_file):
    editor, drag = Editor(str(scenario_file)), object()
    for x in (20, 22, 24):
        editor.change(edits.updated(editor.draft.data, CAR, x=x), drag)
    with pytest.raises(InputError, match="length"):
        editor.change(edits.updated(editor.draft.data, CAR, length=-1))
    editor.undo()
    assert (editor.draft.scenario.obstacles[0].pose.x, editor.unsaved, editor.undoable) == (18, False, [])
    editor.redo()
    assert (editor.draft.scenario.obstacles[0].pose.x, editor.unsaved) == (24, True)


def test_a_moved_obstacle_takes_its_route_along():
    data = {"obstacles": [{"x": 10, "y": 0, "route": [[0, 0]], "speed": 1}]}
    moved = edits.placed(data, CAR, Pose(12, 3, 0), Pose(10, 0, 0))
    assert moved == {"obstacles": [{"x": 12, "y": 3, "route": [[2, 3]], "speed": 1}]}
    assert data["obstacles"][0]["x"] == 10


@pytest.mark.parametrize("text", ["", "1,5", "nan", "1e999", "ten"])
def test_only_a_finite_number_is_a_number(text):
    with pytest.raises(InputError):
        edits.number_in(text)


def test_an_oncoming_car_keeps_to_the_other_lane_round_a_bend():
    scenario = load_scenario("golf-cart")
    route = placement.oncoming_route(scenario.map, Pose(35, 1.75, 0))
    assert route[0, 0] > 80
    assert route[-1] == pytest.approx((5, -1.75), abs=1)
    lane = min(scenario.map.lanes, key=lambda lane: np.mean(lane.centre[:, 1]))
    assert shapely.Polygon(lane.outline).buffer(-1.5).contains(shapely.LineString(route))
    with pytest.raises(InputError, match="no road left"):
        placement.oncoming_route(scenario.map, Pose(97, -26, math.radians(-37)))


@needs_data
def test_a_commonroad_scenario_is_edited_saved_elsewhere_and_undone(tmp_path):
    editor = Editor(str(DATA / "maps/commonroad/ZAM_Over-1_1.xml"))
    goal = editor.draft.scenario.goal
    was = Pose(goal.x, goal.y, goal.heading or 0.0)
    editor.change(edits.placed(editor.draft.data, Thing("goal"), was._replace(x=goal.x - 1), was))
    editor.save(tmp_path / "over.yaml")
    saved = load_scenario(tmp_path / "over.yaml").goal
    assert (saved.x, saved.region) == (pytest.approx(goal.x - 1, abs=0.01), None)
    editor.undo()
    assert editor.draft.scenario.goal.x == pytest.approx(goal.x)
