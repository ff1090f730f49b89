import math
from dataclasses import replace

import numpy as np
import pytest
import shapely

from tests.autopilot.perception.watching import car, road, watch
from tests.reference import CASES
from worlds.scenario_files.loading import load_scenario

ALL_ROUND = {"scanners": "all-round"}
NOISY = {"range_noise": 0.02, "stray_points": 0.002}


def person(x, y, speed=0.0, heading=90.0, **keys):
    return car(x, y, speed, heading, length=0.5, width=0.5, **keys)


def tracked(looks, index=0):
    """The looks from the one at which a thing was first a mover."""
    first = next(number for number, look in enumerate(looks) if look.things[index].mover)
    return looks[first:]


def errors(looks, index=0):
    return [math.dist(look.things[index].velocity, look.things[index].mover.velocity) for look in looks]


@pytest.mark.parametrize(("every", "late"), [(0.0, 0.0), (0.21, 0.2)], ids=["every scan", "38,400 baud"])
@pytest.mark.parametrize(
    ("thing", "kind"),
    [
        (car(60, 1.75, 8, 180), "car"),
        (car(25, -1.75, 0.5), "car"),
        (car(15, -5.25, 5, length=1.8, width=0.6), "cyclist"),
        (person(20, -6, 1.2), "pedestrian"),
    ],
    ids=["oncoming", "crawling", "cycling", "crossing"],
)
def test_a_moving_thing_is_given_its_velocity_and_leaves_nothing_behind(thing, kind, every, late):
    *_, look = watch(road(thing), 3, every=every, late=late)
    (mover,) = look.scene.movers
    assert mover.velocity == pytest.approx(look.things[0].velocity, abs=0.3)
    assert (mover.kind, len(look.scene.solid), len(look.scene.unproven)) == (kind, 0, 0)


@pytest.mark.parametrize("simulation", [{}, ALL_ROUND, NOISY], ids=["front", "all round", "noisy"])
def test_a_car_that_closes_at_50_metres_a_second_is_known_by_60_metres(simulation):
    looks = tracked(list(watch(road(car(130, 1.75, 25, 180), speed=25, simulation=simulation), 2.4)))
    assert looks[0].things[0].pose.x - looks[0].pose.x > 60
    assert max(errors(looks)) < 1
    assert len({look.things[0].mover.identity for look in looks}) == 1
    assert not any(len(look.scene.solid) for look in looks)


@pytest.mark.parametrize("speed", [0, 12], ids=["standing", "driving"])
def test_a_bus_that_overtakes_is_one_mover_of_its_own_length_and_never_a_wall(speed):
    bus = car(-40, 1.75, speed + 6, length=12, width=2.5)
    looks = tracked(list(watch(road(bus, speed=speed, simulation=ALL_ROUND), 12)))
    assert looks[0].time < 0.5
    assert max(errors(looks)) < 0.5
    assert not any(look.phantoms or len(look.scene.solid) for look in looks)
    assert [look.things[0].mover.length for look in looks[30:]] == pytest.approx([12] * len(looks[30:]), abs=0.5)


def test_the_side_of_a_bicycle_just_ahead_is_not_taken_for_a_post():
    looks = list(watch(road(car(16, -1.9, 1.5, length=1.8, width=0.6), speed=0), 5))
    assert not any(len(look.scene.solid) for look in looks)


def test_a_wide_load_is_given_its_width_and_its_place():
    for look in tracked(list(watch(road(car(70, 1.5, 4, 180, length=8, width=3.8)), 7)))[3:]:
        thing = look.things[0]
        assert thing.mover.width == pytest.approx(3.8, abs=0.35)
        assert thing.mover.pose.y == pytest.approx(1.5, abs=0.25)


def test_a_cut_in_shows_in_the_velocity_within_a_quarter_of_a_second():
    cutting = car(15, -5.25, 12, route=[[39, -5.25], [63, -1.75], [400, -1.75]])
    looks = tracked(list(watch(road(cutting, speed=10), 6)))
    assert max(errors([look for look in looks if not 0 <= look.time % 2.005 < 0.25])) < 0.5
    assert len({look.things[0].mover.identity for look in looks}) == 1


def recorded(scenario, times, x, y, heading):
    rows = np.column_stack(np.broadcast_arrays(times, x, y, heading))
    return replace(scenario, obstacles=(replace(scenario.obstacles[0], recording=rows),))


def test_a_car_that_turns_across_the_road_is_followed_round():
    times = np.arange(0, 8, 0.02)
    heading = math.pi + np.clip((times - 2) * 0.6, 0, math.pi / 2)
    x, y = (start + np.cumsum(6 * 0.02 * part(heading)) for start, part in ((45, np.cos), (5.25, np.sin)))
    looks = tracked(list(watch(recorded(road(car(45, 5.25), speed=0), times, x, y, heading), 4.5)))
    assert max(errors(looks)) < 0.7
    assert looks[-1].things[0].mover.pose == pytest.approx(
        np.subtract(looks[-1].things[0].pose, (0, 0, math.tau)), abs=0.3
    )


def test_a_leader_that_brakes_is_seen_to_and_then_stands_until_it_counts_as_stalled():
    times = np.arange(0, 14, 0.02)
    x = 12 + np.cumsum(0.02 * np.clip(12 - 4 * (times - 1), 0, 12))
    looks = list(watch(recorded(road(car(12, -1.75), speed=0), times, x, -1.75, 0.0), 11))
    movers = {round(look.time, 1): look.things[0].mover for look in looks}
    assert movers[2.4].acceleration == pytest.approx(-4, abs=0.5)
    assert (movers[7.2].speed, movers[7.2].standing_for) == pytest.approx((0, 3.2), abs=0.2)
    assert movers[10.8] is None
    assert all(look.things[0].mover or look.solid_on(0) for look in looks[3:])


@pytest.mark.parametrize("simulation", [{}, ALL_ROUND], ids=["front", "all round"])
@pytest.mark.parametrize("wait", [3.0, 6.0], ids=["ahead", "alongside"])
def test_a_parked_car_that_moves_off_takes_its_outline_with_it(wait, simulation):
    looks = tracked(list(watch(road(car(19.5, -5.25, 2.5, wait=wait), simulation=simulation), wait + 3)))
    assert looks[0].time < wait + 0.55
    assert max(errors(looks)) < 0.5
    assert not any(len(look.scene.solid) or look.shapes.seen for look in looks[1:])


def test_someone_who_steps_out_from_behind_a_van_is_heeded_at_once_and_tracked_in_half_a_second():
    looks = list(watch(road(person(28.7, -5.6, 1.5, wait=1), car(25, -5.25, length=6, width=2.1)), 4))
    shown = next(look for look in looks if look.things[0].echoes >= 3)
    assert shown.things[0].mover or shown.things[0].shape.dwithin(shapely.multipoints(shown.scene.unproven), 0.1)
    assert tracked(looks)[0].time <= shown.time + 0.5
    assert looks[-1].solid_on(1) > 20
    assert not any(look.things[1].mover for look in looks)


def test_each_of_a_crowd_is_followed():
    scenario = load_scenario(CASES / "field" / "crowd.yaml")
    looks = list(watch(scenario, 27, lambda world: (2.8 if world.pose.x < 24 else 0.0, 0.0)))
    walking = [thing for look in looks for thing in look.things if thing.speed and thing.echoes >= 2]
    on_the_road = [thing for thing in walking if abs(thing.pose.y) < 3.5]
    assert np.mean([thing.mover is not None for thing in on_the_road]) > 0.95
    assert np.percentile([math.dist(each.velocity, each.mover.velocity) for each in walking if each.mover], 95) < 0.3
    assert all(any(look.things[index].mover for look in looks) for index in range(20))
    assert np.mean([mover.kind == "pedestrian" for look in looks for mover in look.scene.movers]) > 0.99


def test_of_more_than_forty_road_users_the_nearest_are_kept():
    angles = np.arange(50) * math.tau / 50
    ranges = np.where(np.arange(50) % 5, 12.0, 18.0)
    people = [
        person(1.35 + metres * math.cos(angle), metres * math.sin(angle) - 1.75, 1.0, math.degrees(angle))
        for angle, metres in zip(angles.tolist(), ranges.tolist(), strict=True)
    ]
    square = {"roads": [{"centre": [[-200, 0], [1200, 0]], "sidewalk": 20}]}
    *_, look = watch(road(*people, speed=0, simulation=ALL_ROUND, map=square), 1.5)
    assert [thing.mover is not None for thing in look.things] == (ranges == 12).tolist()


def test_a_stalled_car_is_believed_from_65_metres_at_25_metres_a_second():
    looks = list(watch(road(car(110, -1.75), speed=25), 3))
    believed = [bool(look.shapes.seen) for look in looks]
    first = believed.index(True)
    assert 110 - 2.25 - looks[first].pose.x - 3.6 > 65
    assert all(believed[first:])


@pytest.mark.parametrize(("speed", "metres"), [(2.8, 25), (14, 18)])
def test_cones_are_found_in_time_and_kept(speed, metres):
    cones = [car(45 + 3 * step, -6.5 + 0.75 * step, length=0.15, width=0.15) for step in range(5)]
    for look in watch(road(*cones, speed=speed), 60 / speed):
        assert not look.scene.movers
        assert all(look.solid_on(i) for i, cone in enumerate(cones) if cone["x"] - look.pose.x - 3.6 < metres)


@pytest.mark.parametrize("dark", [False, True])
@pytest.mark.parametrize("speed", [2.8, 12.5, 25])
def test_parked_things_never_seem_to_move_as_the_vehicle_drives_past(speed, dark):
    lorry = car(18, 1.75, length=12, width=2.5, dark=dark)
    wall = car(100, 8, length=200, width=0.3, kind="wall")
    posts = [{"x": x, "y": -7.5, "radius": 0.06} for x in np.arange(8.0, 200, 1.5).tolist()]
    row = [car(x, -5.25) for x in np.arange(30.0, 120, 6.5).tolist()]
    looks = list(watch(road(lorry, wall, *posts, *row, speed=speed, simulation=NOISY), 6, truth=False))
    assert not any(look.scene.movers for look in looks)
    assert len(looks[-1].scene.solid) > 100


def test_odometry_that_is_well_out_moves_nothing():
    trees = [{"x": x, "y": 8 * (-1) ** x, "radius": 0.3} for x in range(5, 90, 7)]
    looks = list(watch(road(car(40, -5.25), *trees, speed=5), 6, misreport=(1.06, 0.01)))
    assert not any(look.scene.movers or len(look.ghosts) for look in looks[10:])


def test_stray_points_are_neither_believed_nor_heeded():
    looks = list(watch(road(car(20, -1.75), speed=0, simulation={"stray_points": 0.005}), 10))[5:]
    assert not any(look.scene.movers or len(look.ghosts) for look in looks)
    assert np.mean([len(look.scene.unproven) > 0 for look in looks]) < 0.1
    assert looks[-1].scene.solid[:, 0] == pytest.approx(17.75, abs=0.03)


def test_a_car_seen_only_from_behind_is_taken_to_have_a_length():
    *_, before, last = watch(road(car(25, -1.75), speed=0), 1.5)
    assert last.shapes.seen[0].bounds[2] < 23
    assert last.shapes.assumed[0].bounds[2] == pytest.approx(27.25, abs=0.1)
    assert last.shapes is before.shapes


def test_a_lorry_keeps_its_length_while_the_vehicle_pulls_out_close_behind_it():
    start = {"x": 14, "y": -1.75, "heading": 20, "speed": 0}
    *_, look = watch(road(car(23, -1.75, length=10, width=2.5), speed=0, start=start), 1.5)
    assert look.shapes.assumed[0].bounds[2] > 27
