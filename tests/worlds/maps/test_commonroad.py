import json
import math

import numpy as np
import pytest
import shapely

from tests.worlds.files import commonroad, crossed, eastward, lanelet, point, refusal, state, westward, written
from worlds.geometry.plane import Pose
from worlds.rules import STANDARD_RULES
from worlds.scenario import Benchmark, Vehicle
from worlds.scenario_files.editing import Draft
from worlds.scenario_files.embedding import embed, restore
from worlds.scenario_files.loading import load_scenario
from worlds.scenario_files.rule_section import shipped_rulebook

ROAD = eastward(1, 0, 100, -3.5, 0) + westward(2, 0, 100, 0, 3.5)
BOX = "<rectangle><length>4</length><width>2</width></rectangle>"


def problem(goal, x=10):
    start = state("initialState", x, -1.75).replace("<time>", "<velocity><exact>8</exact></velocity><time>")
    return f'<planningProblem id="77">{start}<goalState>{goal}</goalState></planningProblem>'


@pytest.fixture
def posed(tmp_path):
    return lambda *parts: load_scenario(written(tmp_path, commonroad(ROAD, *parts), "posed.xml"))


@pytest.mark.parametrize(
    ("mark", "northward", "southward"),
    [
        ("", ["dotted"], ["dotted"]),
        ("unknown", ["dotted"], ["dotted"]),
        ("no_marking", ["dotted"], ["dotted"]),
        ("broad_solid", ["solid"], ["solid"]),
        ("solid_dashed", ["dotted"], ["solid"]),
        ("dashed_solid", ["solid"], ["dotted"]),
    ],
)
def test_the_line_between_two_lanes_is_met_once_as_it_is_painted(read, mark, northward, southward):
    lane_map = read(commonroad(eastward(1, 0, 100, -3.5, 0, marks=(mark, "")), westward(2, 0, 100, 0.04, 3.5)))
    assert crossed(lane_map, (50, -9), (50, 9)) == northward
    assert crossed(lane_map, (50, 9), (50, -9)) == southward


def test_no_marking_means_none_on_a_map_that_records_its_paint(read):
    lanes = (
        eastward(1, 0, 100, -3.5, 0, marks=("no_marking", "solid")),
        eastward(2, 0, 100, 0, 3, marks=("", "no_marking")),
    )
    assert read(commonroad(*lanes)).markings == ()


def test_slivers_and_seams_are_road_and_leave_no_gap_in_a_line(read):
    solid = {"marks": ("solid", "")}
    lanes = eastward(1, 0, 50, -3.5, 0, **solid), eastward(2, 50.05, 100, -3.5, -0.02, **solid)
    lane_map = read(commonroad(*lanes, westward(3, 0, 100, 0.06, 3.5)))
    assert lane_map.carriageway.covers(shapely.box(1, -3.4, 99, 3.4))
    assert lane_map.lanes[0].successors == ("2",)
    for x in np.arange(49.903, 50.2, 0.01):
        assert crossed(lane_map, (x, -1), (x, 1)) == ["solid"]


def test_a_road_is_drawn_the_way_its_first_lane_runs_all_along_it_and_straight_through_a_junction(read):
    turn = lanelet(7, [(50, 0), (54, 0), (54, -10)], [(50, -3.5), (50.5, -3.5), (50.5, -10)])
    lanes = [eastward(1, 0, 50, -3.5, 0), westward(2, 60, 99, 0, 3.5), westward(3, 0, 50, 0, 3.5), turn]
    lanes += [eastward(4, 50, 60, -3.5, 0), eastward(5, 60, 99, -3.5, 0), westward(6, 60, 99, 3.5, 7)]
    sides = {lane.name: lane.side for lane in read(commonroad(*lanes)).lanes}
    assert sides == dict.fromkeys("1457", "right") | dict.fromkeys("236", "left")


def test_in_left_hand_traffic_the_first_lane_is_the_left_one(read):
    lane_map = read(commonroad(eastward(1, 0, 100, 0, 3.5), westward(2, 0, 100, -3.5, 0)))
    assert [lane.side for lane in lane_map.lanes] == ["left", "right"]


def test_a_central_reserve_is_not_a_sliver(read):
    lane_map = read(commonroad(eastward(1, 0, 100, -3.5, 0), westward(2, 0, 100, 0.6, 4)))
    assert not lane_map.ground.intersects(shapely.Point(50, 0.3))
    assert lane_map.markings == ()


def test_where_lanes_cross_there_are_no_lines_but_each_keeps_its_direction(read):
    lane_map = read(commonroad(ROAD, lanelet(3, [(48, -30), (48, 30)], [(52, -30), (52, 30)])))
    assert crossed(lane_map, (50, -20), (50, 20)) == crossed(lane_map, (5, 2), (95, 2)) == []
    assert lane_map.intersections.bounds == pytest.approx((48, -3.5, 52, 3.5))
    assert lane_map.junctions.is_empty


def test_lanelets_that_are_not_for_cars_are_sidewalk_or_crosswalk(read):
    lane_map = read(
        commonroad(
            eastward(1, 0, 100, -3.5, 0, extra="<userBidirectional>vehicle</userBidirectional>"),
            eastward(2, 0, 100, 0, 2, extra="<laneletType>sidewalk</laneletType>"),
            eastward(3, 0, 100, -5, -3.5, extra="<userOneWay>bicycle</userOneWay>"),
            eastward(4, 40, 44, -3.5, 0, extra="<laneletType>crosswalk</laneletType>"),
        )
    )
    assert [(lane.name, lane.two_way) for lane in lane_map.lanes] == [("1", True)]
    areas = lane_map.carriageway.area, lane_map.ground.area, lane_map.crosswalks.area
    assert areas == pytest.approx((350, 700, 14))


def test_the_side_of_the_road_is_seen_from_the_lanes_and_a_scenario_cannot_change_it(read):
    assert read(commonroad(ROAD)).traffic == "right"
    lane_map = read(commonroad(westward(1, 0, 100, -3.5, 0), eastward(2, 0, 100, 0, 3.5)), "traffic: right")
    assert lane_map.traffic == "left"
    assert "`traffic: right` is left aside" in lane_map.warnings[-1]


def test_coordinates_in_the_millions_keep_their_millimetres(read):
    lane_map = read(commonroad(eastward(1, 691000.001, 691100.002, 5334000.003, 5334003.504)))
    assert lane_map.bounds == pytest.approx((691000.001, 5334000.003, 691100.002, 5334003.504), abs=1e-6)


def window(name, first, last):
    return f"<{name}><intervalStart>{first}</intervalStart><intervalEnd>{last}</intervalEnd></{name}>"


AREA = f"<position><rectangle><length>10</length><width>3</width>{point(80, -1.75, 'center')}</rectangle></position>"
TIMED = problem(AREA + window("orientation", -0.1, 0.1) + window("time", 12, 14) + window("velocity", 5, 9))
CENTRE = 1.4227  # m from the rear axle, in the benchmark's vehicle type 2


def test_a_problem_is_posed_as_the_benchmark_poses_it(posed):
    scenario = restore(json.loads(json.dumps(embed(posed(TIMED)))))
    vehicle, simulation, goal = scenario.vehicle, scenario.simulation, scenario.goal
    assert (vehicle.length, vehicle.width, simulation.scanners, simulation.braking) == (4.508, 1.61, "all-round", 11.5)
    assert 1 / vehicle.turning_radius / simulation.steering_time == pytest.approx(0.4 / 2.5789, rel=1e-4)
    assert (*scenario.start, scenario.start_speed) == pytest.approx((10 - CENTRE, -1.75, 0, 8), abs=1e-4)
    assert scenario.benchmark == Benchmark("ZAM_Test-1", "2020a", "77", 0.5)
    assert scenario.rules == shipped_rulebook("road")
    assert (goal.time, goal.speed, goal.heading, goal.heading_tolerance) == ((6, 7), (5, 9), 0, 0.1)
    assert goal.shape.bounds == pytest.approx((75, -3.25, 85 - CENTRE, -0.25), abs=1e-4)
    inside = Pose(75.01 - CENTRE, -1.75, 0)
    assert goal.met(inside, 6, 5)
    misses = (inside._replace(x=inside.x - 0.02), 6, 5), (inside._replace(heading=0.11), 6, 5), (inside, 5.9, 5)
    assert not any(goal.met(*miss) for miss in (*misses, (inside, 7, 9.1)))


def test_a_scenario_that_names_the_file_gets_the_golf_cart_at_rest(tmp_path):
    written(tmp_path, commonroad(ROAD, TIMED), "posed.xml")
    scenario = load_scenario(written(tmp_path, "map: {file: posed.xml}"))
    assert (scenario.vehicle, scenario.rules, scenario.benchmark) == (Vehicle(), STANDARD_RULES, None)
    assert (*scenario.start, scenario.start_speed) == pytest.approx((10 - 0.85, -1.75, 0, 0))
    assert (scenario.goal.in_passing, scenario.goal.shape.bounds[2]) == (False, pytest.approx(85 - 0.85))
    wide = load_scenario(written(tmp_path, "map: {file: posed.xml}\nbenchmark: true\nvehicle: {margin: 1}"))
    assert (wide.vehicle.length, wide.vehicle.margin, wide.start_speed) == (4.508, 1, 8)


def test_an_edited_problem_is_still_the_benchmarks_until_its_trip_is_changed(tmp_path):
    draft = Draft.open(written(tmp_path, commonroad(ROAD, TIMED), "posed.xml"))
    saved = load_scenario(draft.changed(draft.data | {"rules": []}).save(tmp_path / "own.yaml").file)
    assert (saved.benchmark, saved.goal, saved.rules) == (draft.scenario.benchmark, draft.scenario.goal, ())
    moved = draft.changed(draft.data | {"start": draft.data["start"] | {"x": 20}}).scenario
    assert (moved.benchmark, moved.start_speed, moved.goal.time, moved.vehicle.length) == (None, 8, (6, 7), 4.508)


def test_a_goal_may_be_any_lanelet_or_only_a_time(posed):
    parking = eastward(3, 0, 100, -6, -3.5, extra="<laneletType>parking</laneletType>")
    goal = posed(parking, problem('<position><lanelet ref="3"/></position>')).goal
    assert goal.shape.bounds[1::2] == pytest.approx((-6, -3.5))
    goal = posed(problem("<time><exact>5</exact></time>")).goal
    assert (goal.x > 90, goal.y, goal.heading) == (True, -1.75, 0)
    assert [goal.met(Pose(20, 2, 3), time, 0) for time in (2.4, 2.5)] == [False, True]


def test_a_start_with_its_tail_off_the_map_stays_for_the_benchmark_and_is_moved_up_for_the_cart(posed, tmp_path):
    scenario = posed(problem("", x=0))
    assert scenario.start.x == pytest.approx(-CENTRE, abs=1e-4)
    assert scenario.map.carriageway.covers(scenario.vehicle.body(scenario.start))
    cart = load_scenario(written(tmp_path, "map: {file: posed.xml}"))
    assert (cart.start.x, "moved" in cart.notes[1]) == (pytest.approx(0.4, abs=0.06), True)


TRUCK = "<truckShape><truckDims><length>6</length><width>2</width><distFromRearToRearAxle>1</distFromRearToRearAxle>"
TRUCK += "<distFromRearAxleToHitch>0.5</distFromRearAxleToHitch></truckDims></truckShape>"
TRAILER = "<trailerDims><length>10</length><width>2</width><distFromFrontToHitch>1</distFromFrontToHitch></trailerDims>"


@pytest.mark.parametrize(
    ("shape", "bounds"),
    [
        (BOX, (49, -2, 51, 2)),
        (BOX.replace("</width>", "</width><originXShift>-1</originXShift>"), (49, -1, 51, 3)),
        (f"<circle><radius>1</radius>{point(2, 0, 'center')}</circle>", (51, -1, 53, 1)),
        (
            f"<polygon>{point(0, 0)}{point(0, 1)}{point(3, 0)}{point(0, 0)}</polygon>",
            (50 + 1 / 3, -2 / 3, 51 + 1 / 3, 7 / 3),
        ),
        (
            f"<shapeGroup><shape>{BOX}</shape><shape><circle><radius>1.5</radius></circle></shape></shapeGroup>",
            (48.5, -2, 51.5, 2),
        ),
        (f"<semiTrailerTruckShape>{TRUCK}{TRAILER}</semiTrailerTruckShape>", (49, -10.5, 51, 3)),
    ],
    ids=["rectangle", "shifted", "circle", "polygon", "group", "lorry"],
)
def test_an_obstacle_of_any_shape_is_turned_about_its_own_centre_and_placed(posed, shape, bounds):
    scenario = posed(
        f"<staticObstacle><shape>{shape}</shape>{state('initialState', 50, 0, math.pi / 2)}</staticObstacle>"
    )
    assert shapely.total_bounds([obstacle.shape for obstacle in scenario.obstacles]) == pytest.approx(bounds)


def test_a_moving_obstacle_keeps_its_trajectory_or_its_occupancies(posed):
    begun = f"<type>bicycle</type><shape>{BOX}</shape>{state('initialState', 90, 2, 3.1)}"
    (cyclist,) = posed(
        f"<obstacle>{begun}<trajectory>{state('state', 88, 2, -3.1, 4)}</trajectory></obstacle>"
    ).obstacles
    assert cyclist.kind == "cyclist"
    assert cyclist.recording == pytest.approx(np.array([(0, 90, 2, 3.1), (2, 88, 2, math.tau - 3.1)]))
    area = f"<shape><circle><radius>2</radius>{point(85, 2, 'center')}</circle></shape><time><exact>1</exact></time>"
    _, later = posed(
        f"<obstacle>{begun}<occupancySet><occupancy>{area}</occupancy></occupancySet></obstacle>"
    ).obstacles
    assert later.recording == pytest.approx(np.array([(0.5, 85, 2, 0), (1, 85, 2, 0)]))


def test_a_scenario_with_its_own_trip_takes_only_the_map(tmp_path):
    parked = f"<staticObstacle><shape>{BOX}</shape>{state('initialState', 50, 0)}</staticObstacle>"
    written(tmp_path, commonroad(ROAD, parked, problem("")), "posed.xml")
    assert len(load_scenario(written(tmp_path, "map: {file: posed.xml}\ngoal: {x: 70, y: 0}")).obstacles) == 1
    own = load_scenario(written(tmp_path, "map: {file: posed.xml}\ngoal: {x: 70, y: 0}\nstart: {x: 5, y: -2}"))
    assert (own.obstacles, own.notes) == ((), ("the map file's own obstacles (1) are left aside",))


def test_a_goal_on_a_lanelet_that_is_not_there_is_refused_at_its_line(tmp_path):
    error = refusal(written(tmp_path, commonroad(ROAD, problem('<position><lanelet ref="9"/></position>')), "a.xml"))
    assert (error.origin.line, error.cause) == (3, "the file has no lanelet 9")
