"""Lights, limits, decisions, levels, barriers, bus lanes and a rig's ROS map, as they are drawn."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from pygame import FRect

from cockpit.drawing import palette
from cockpit.drawing.camera import Camera
from cockpit.drawing.map.ros_map import RosMap
from cockpit.drawing.scene import Layer, Scene, ScenePainter
from tests.cockpit.drawing.test_pictures import painted
from tests.cockpit.overtake import overtake
from tests.cockpit.street import LANE, frame_of, rig_with_ros_map, stopping, street
from worlds.geometry.plane import Pose, rectangle
from worlds.maps.lanemap import Barrier, Lane, LaneMap, Level, Overpass
from worlds.scenario import Obstacle


def over(x, y=0):
    return Camera(FRect(0, 0, 900, 500), x, y, 20)


def with_map(**fields):
    return replace(overtake(), map=replace(overtake().map, **fields))


def with_bridge():
    """A road that runs north at x = 28, 6 m up, with a car on it."""
    left, right = np.array([[26.0, -20], [26, 20]]), np.array([[30.0, -20], [30, 20]])
    lane, deck = Lane("bridge", left, right, heights=np.array([[0, 6.0], [40, 6]])), shapely.box(26, -20, 30, 20)
    levels = Level(overtake().map), Level(LaneMap((lane,), (), deck, deck))
    scenario = with_map(overpasses=(Overpass(shapely.box(25, -6.5, 31, 6.5), levels),))
    return replace(scenario, obstacles=(Obstacle(Pose(28, -1, math.pi / 2), rectangle(-1, 1, 1.5)),))


@pytest.mark.parametrize("colour", ["red", "amber", "green"])
def test_a_stop_line_has_the_colour_of_its_light_and_a_stop_signs_line_is_white(colour):
    at, _ = painted(Scene.of(street(), frame_of(0, lights=(colour, None))), over(60))
    assert (at(63, -2), at(72, -10)) == (palette.LIGHTS[colour], palette.PAINT)


@pytest.mark.parametrize(
    ("layer", "place"),
    [(Layer.TRAJECTORY, (49, LANE + 0.6)), (Layer.LOSERS, (62, LANE + 3.5)), (Layer.PREDICTIONS, (50, 1.75))],
)
def test_each_part_of_a_decision_is_drawn_on_a_layer_of_its_own(layer, place):
    scene = Scene.of(street(), frame_of(0, stopping()))
    assert painted(scene, over(55), set(Layer) - {layer})[0](*place) == palette.ASPHALT
    assert painted(scene, over(55), {layer})[0](*place) != palette.ASPHALT


@pytest.mark.parametrize(("speed", "lit"), [(-1.0, True), (1.0, False)])
def test_lamps_shine_behind_a_vehicle_that_backs_up(speed, lit):
    at, _ = painted(Scene.of(street(), frame_of(0, speed=speed)), over(40))
    assert (at(38 - 0.9 - 0.4, LANE + 0.7) != palette.ASPHALT) == lit


def test_a_limit_is_painted_again_where_it_changes_along_a_lane():
    def picture(changes):
        lanes = tuple(replace(lane, speed_limit=5, limit_changes=changes) for lane in overtake().map.lanes)
        return painted(Scene.of(with_map(lanes=lanes), None), over(25), ())[1]

    rows, columns = np.nonzero(picture(()) != picture(((25, 10),)))
    places = np.array([over(25).to_map(point) for point in zip(columns, rows, strict=True)])
    assert places[(places[:, 0] > 25) & (places[:, 1] < 0)].mean(axis=0) == pytest.approx((35, -1.75), abs=0.3)


def test_barriers_tell_whether_a_scanner_sees_them_and_a_bus_lane_is_tinted():
    barriers = Barrier(shapely.box(10, 4, 20, 4.1), 1.0), Barrier(shapely.box(22, 4, 30, 4.1), 0.1)
    ours, other = sorted(overtake().map.lanes, key=lambda lane: lane.centre[0, 1])
    at, _ = painted(Scene.of(with_map(barriers=barriers, lanes=(ours,), bus_lanes=(other,)), None), over(25))
    assert (at(15, 4.05), at(26, 4.05)) == (palette.BARRIER, palette.LOW_BARRIER)
    assert (at(25, 2.5), at(25, -2.5)) == (palette.BUS_LANE, palette.ASPHALT)


def test_an_overpass_shows_the_vehicles_level_and_only_outlines_traffic_on_another():
    scenario, painter = with_bridge(), ScenePainter()
    above, _ = painted(Scene(scenario, scenario.start, height=6.0), over(25), painter=painter)
    assert (above(28, 4.5), above(28, -1)) == (palette.ASPHALT, palette.OBSTACLE)
    below, _ = painted(Scene(scenario, scenario.start, height=0.0, apart=(0,)), over(25), painter=painter)
    assert palette.SIDEWALK < below(28, 4.5) < palette.WHITE, "the sidewalk shows through the deck"
    assert palette.ASPHALT < below(28, -1) == below(27, 2) < palette.OBSTACLE


def test_a_ros_map_lies_under_the_lanes_where_the_rig_puts_it_and_its_walls_show_on_them(tmp_path):
    ros_map = RosMap.of(rig_with_ros_map(tmp_path, Pose(40, -10, math.pi / 2)))
    scene = Scene.of(overtake(), None, ros_map=ros_map)
    at, _ = painted(scene, over(30))
    assert [at(x, 8) for x in (28, 35, 42)] == [palette.LAND, palette.GRID_FREE, palette.LAND]
    assert (at(35, -2.5), at(37.5, -2.5), at(37.5, 8)) == (palette.ASPHALT, *[palette.GRID_OCCUPIED] * 2)
    assert painted(scene, over(30), set(Layer) - {Layer.ROS_MAP})[0](37.5, 8) == palette.LAND
