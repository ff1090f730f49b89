"""Each generator's proposal, before any ranking."""

import numpy as np
import pytest
import shapely

from planner.motion.paths import generators
from planner.motion.paths.swerves import swerve
from tests.planner.motion.moments import OURS, Street, car, oncoming, parked, side_at
from worlds.geometry.plane import Pose


def least_gap(street, path, outline):
    bodies = [street.scenario.vehicle.body(Pose(*row)) for row in path[["x", "y", "heading"]].tolist()]
    return shapely.distance(bodies, shapely.Polygon(outline)).min()


def test_lane_goes_back_to_the_middle_whatever_stands_there():
    path = generators.lane(Street().cycle([parked(30)], pose=Pose(3, -0.5, 0))).samples
    assert (path["y"][0], side_at(path, 30)) == pytest.approx((-0.5, OURS), abs=0.01)


def test_round_obstacles_keeps_to_the_middle_of_an_empty_lane():
    assert generators.round_obstacles(Street().cycle()).samples["y"] == pytest.approx(OURS, abs=0.01)


def test_round_obstacles_passes_with_the_margin_and_comes_back():
    street = Street()
    path = generators.round_obstacles(street.cycle([parked(30)])).samples
    assert side_at(path, 30) > 0
    assert side_at(path, 55) == pytest.approx(OURS, abs=0.02)
    assert least_gap(street, path, parked(30)) >= street.limits.margin
    assert np.abs(path["curvature"]).max() <= street.limits.lock


def test_round_obstacles_takes_more_room_where_that_breaks_no_rule():
    street, post = Street(), parked(30, -3.1, 0.3, 0.3)
    path = generators.round_obstacles(street.cycle([post])).samples
    assert least_gap(street, path, post) > street.limits.margin + street.limits.room / 2
    assert path["y"].max() < -street.limits.half_width


def test_round_obstacles_proposes_nothing_when_the_road_is_closed():
    assert generators.round_obstacles(Street().cycle([parked(30, 0, 1, 14)])) is None


def test_round_traffic_passes_a_slow_car_where_it_will_be_and_not_where_it_is():
    path = generators.round_traffic(Street().cycle(moving=[car(23, OURS, 1.0)])).samples
    assert side_at(path, 33) > 0
    assert side_at(path, 17) < -1


def test_shelter_makes_for_the_gap_between_two_stalled_cars():
    cycle = Street().cycle([parked(18), parked(44)], [oncoming(75, 6)], pose=Pose(18, 0.6, 0))
    path = generators.shelter(cycle).samples
    assert path["y"][(path["x"] > 22) & (path["x"] < 40)].min() < -0.3


def test_shelter_gives_up_its_spare_time_when_there_is_no_other_way_out():
    cycle = Street().cycle([parked(20, length=30)], [oncoming(62, 8)], pose=Pose(18, 0.8, 0))
    assert generators.shelter(cycle).samples["y"].max() > 3.5


def test_route_joins_the_route_planners_path_from_beside_it():
    path = generators.route(Street().cycle(pose=Pose(3, -1.0, 0))).samples
    assert (path["y"][0], side_at(path, 20)) == pytest.approx((-1.0, OURS), abs=0.01)


@pytest.mark.parametrize("reverse", [True, False])
def test_retreat_goes_back_the_way_it_came_if_there_is_a_reverse_gear(reverse):
    street = Street(vehicle={"reverse": reverse})
    cycles = [street.cycle(pose=Pose(float(x), OURS, 0.0), speed=0.5) for x in range(3, 10)]
    proposal = generators.retreat(cycles[-1])
    assert (proposal and (proposal.gear, proposal.samples["x"].tolist())) == (
        (-1, [9, 8, 7, 6, 5, 4, 3]) if reverse else None
    )


def test_retreat_is_not_proposed_at_speed():
    street = Street(vehicle={"reverse": True})
    assert [generators.retreat(street.cycle(pose=Pose(float(x), OURS, 0.0))) for x in range(3, 10)] == [None] * 7


def test_stop_is_as_long_as_firm_braking_takes():
    street = Street()
    path = generators.stop(street.cycle()).samples
    assert path["along"][-1] == pytest.approx(2.8**2 / (2 * street.limits.firm_braking), abs=0.11)


@pytest.mark.parametrize("side", [1, -1])
def test_a_swerve_ends_just_clear_of_the_track_of_what_is_coming(side):
    street = Street()
    end = swerve(street.cycle(moving=[oncoming(50, 8)], pose=Pose(10, 1.75, 0)), side).samples[-1]
    gap = side * (end["y"] - 1.75) - 0.9 - street.limits.half_width
    assert street.limits.margin < gap < street.limits.margin + 0.3
    assert end["heading"] == pytest.approx(0, abs=0.01)


def test_there_is_no_swerve_from_what_keeps_to_another_lane_or_follows():
    assert swerve(Street().cycle(moving=[oncoming(50, 8), car(-20, OURS, 5)]), 1) is None


@pytest.mark.parametrize("radius", [0.8, 5, 12])
@pytest.mark.parametrize("speed", [0.0, 3.0, 20.0])
def test_a_swerve_can_be_steered_by_any_vehicle_at_any_speed(radius, speed):
    street = Street(vehicle={"turning_radius": radius, "speed": 20})
    for side in (1, -1):
        proposal = swerve(street.cycle(moving=[oncoming(50, 8)], pose=Pose(10, 1.0, 0), speed=speed), side)
        assert proposal is None or abs(proposal.samples["curvature"]).max() <= 1.04 / radius
