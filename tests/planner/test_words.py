"""Edge words and hard limits, held to dense sampling with shapely."""

import math

import numpy as np
import pytest
import shapely

from planner.records import FIRST_ZONE
from planner.rules.judge import Judge
from planner.rules.rulebook import PAPER
from planner.search import Planner
from tests.planner.random_worlds import POINT, PROPOSITIONS, random_data, straight_road
from worlds.geometry.plane import Pose
from worlds.path import Path, Piece
from worlds.rules import Rule
from worlds.scenario_files.loading import scenario_from_data

EVERYTHING = [Rule(f"G (*, {name})", 1) for name in PROPOSITIONS]
STEP = 0.02  # m between judged poses
BITS = PAPER | {"yard": FIRST_ZONE}


def random_paths(scenario, rng, count):
    while count:
        x0, y0, x1, y1 = scenario.map.bounds
        start = Pose(rng.uniform(x0, x1), rng.uniform(y0, y1), rng.uniform(-4, 4))
        if scenario.map.ground.covers(scenario.vehicle.body(start)):
            tightest = 1 / scenario.vehicle.turning_radius
            curvatures = rng.choice([-tightest, 0, tightest, tightest * rng.uniform(-1, 1)], 3)
            yield Path(start, tuple(Piece(curvature, rng.uniform(0, 5)) for curvature in curvatures))
            count -= 1


def bodies(vehicle, poses):
    corners = np.array([Pose(*pose[:3]).to_world(vehicle.outline) for pose in poses])
    return shapely.polygons(corners) if vehicle.width else shapely.points(corners[:, 0])


def cells_of(lane_map):
    pairs = [(lane, at) for lane in lane_map.lanes for at in range(len(lane.left) - 1)]
    outlines = [shapely.Polygon([*lane.right[at : at + 2], *lane.left[at : at + 2][::-1]]) for lane, at in pairs]
    steps = np.array([lane.centre[at + 1] - lane.centre[at] for lane, at in pairs])
    return np.array(outlines), np.arctan2(steps[:, 1], steps[:, 0])


def sampled_labels(scenario, poses):
    """For each proposition, its truth at each pose; NaN for `dir` where the body is nearly square to a lane."""
    lane_map, shapes = scenario.map, bodies(scenario.vehicle, poses)
    cells, directions = cells_of(lane_map)
    truths = {
        "sw": ~shapely.covers(lane_map.carriageway, shapes),
        "yard": shapely.intersects(lane_map.zones["yard"], shapes),
    }
    for name, side in (("rl", "right"), ("ll", "left")):
        lanes = shapely.union_all([shapely.Polygon(lane.outline) for lane in lane_map.lanes if lane.side == side])
        truths[name] = shapely.intersects_xy(lanes, poses[:, 0], poses[:, 1])
    truths["dir"], regions = np.zeros(len(poses)), {}
    nearby = shapely.intersects(cells, shapely.GeometryCollection(list(shapes)).convex_hull)
    cells, directions = cells[nearby], directions[nearby]
    for place, (shape, heading) in enumerate(zip(shapes, poses[:, 2], strict=True)):
        agrees = np.cos(directions - heading) >= 0
        if agrees.tobytes() not in regions:
            regions[agrees.tobytes()] = shapely.union_all([*cells[agrees], lane_map.junctions]).buffer(1e-6)
        truths["dir"][place] = regions[agrees.tobytes()].covers(shape)
        is_square = np.abs(np.cos(directions - heading)) < 0.3
        if scenario.vehicle.width and shapely.intersects(cells[is_square], shape).sum() > 4:
            truths["dir"][place] = np.nan  # on a bend, the cell under the pose speaks for the body
    return truths


@pytest.mark.parametrize("seed", range(8))
def test_an_edges_word_is_what_dense_sampling_sees(seed):
    scenario = scenario_from_data(random_data(seed))
    judge, changes = Judge(scenario.map, scenario.vehicle, EVERYTHING), 0
    for path in random_paths(scenario, np.random.default_rng(seed), 10 if scenario.vehicle.width else 20):
        word, along = judge.word(path), np.arange(STEP / 2, path.length, STEP)
        ends = np.cumsum([stretch.seconds * scenario.vehicle.speed for stretch in word])
        assert ends[-1] == pytest.approx(path.length)
        labels = np.array([stretch.label for stretch in word])[np.searchsorted(ends, along)]
        is_clear = np.abs(along[:, None] - ends).min(axis=1) > 1e-3
        for name, truths in sampled_labels(scenario, path.at(along)).items():
            judged = is_clear & ~np.isnan(truths)
            assert ((labels & BITS[name] != 0) == truths)[judged].all(), (name, path)

        line = shapely.LineString(path.sample(STEP)[:, :2])
        for kind in ("solid", "dotted"):
            painted = shapely.MultiLineString([m.points for m in scenario.map.markings if m.from_left == kind])
            crossed = sum(bool(stretch.crossed & BITS[kind]) for stretch in word)
            assert crossed == shapely.get_num_coordinates(line & painted), (kind, path)
        changes += len(word) - 1
    assert changes > 15


@pytest.mark.parametrize("seed", range(6))
def test_a_path_is_refused_exactly_when_it_breaks_a_hard_limit(seed):
    scenario, verdicts = scenario_from_data(random_data(seed)), []
    vehicle, things = scenario.vehicle, shapely.union_all([thing.shape for thing in scenario.obstacles])
    planner = Planner.for_scenario(scenario)
    for path in random_paths(scenario, np.random.default_rng(seed), 40):
        shapes = bodies(vehicle, path.sample(STEP))
        gaps = shapely.distance(things, shapes)
        if gaps[0] < vehicle.margin + 0.01:
            continue
        planner.relocate(path.start)
        verdicts.append(planner.assess(path) is not None)
        if verdicts[-1]:
            assert shapely.covers(scenario.map.ground, shapes).all(), path
            assert gaps.min() > vehicle.margin, path
        else:
            assert (
                gaps.min() < vehicle.margin + STEP
                or not shapely.covers(scenario.map.ground.buffer(-STEP), shapes).all()
            )
    assert 3 < sum(verdicts) < len(verdicts) - 3


@pytest.mark.parametrize("seed", range(4))
def test_a_recorded_track_scores_as_the_path_it_followed(seed):
    scenario = scenario_from_data(random_data(seed))
    plan = Planner.for_scenario(scenario).search(iterations=200)
    poses = plan.path.sample(0.02)
    track = np.column_stack([np.linspace(5, 5 + plan.duration, len(poses)), poses[:, :3]])
    score = Judge(scenario.map, scenario.vehicle, scenario.rules).score(track)
    assert score.unsafety == pytest.approx(plan.unsafety, abs=0.03)


def test_standing_in_the_wrong_lane_costs_its_seconds():
    scenario = straight_road()
    score = Judge(scenario.map, scenario.vehicle, scenario.rules).score(np.array([[0, 9, 2, 0], [7, 9, 2, 0]]))
    assert score.unsafety == (0, 0, 7)


@pytest.mark.parametrize("pieces", [[(0, 1), (0, 4)], [(0, 5)], [(0, 1 - 1e-9), (0, 4)], [(0, 1 + 1e-9), (0, 4)]])
def test_a_crossing_at_a_joint_counts_once_and_changes_lane_in_the_same_letter(pieces):
    scenario = straight_road(vehicle=POINT)
    path = Path(Pose(10, -math.sin(0.3), 0.3), tuple(Piece(*piece) for piece in pieces))
    before, after = Judge(scenario.map, scenario.vehicle, EVERYTHING[:-1]).word(path)
    assert before[:2] == (BITS["rl"] | BITS["dir"], 0)
    assert after[:2] == (BITS["ll"], BITS["dotted"])
