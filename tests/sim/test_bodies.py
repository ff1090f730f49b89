import math

import numpy as np
import pytest
import shapely

from sim.bodies import Bodies, Box
from worlds.geometry.plane import Pose
from worlds.scenario import Vehicle


def random_stars(random, count=4):
    """Concave outlines of either winding, placed, and the same as shapely sees them."""
    turns = np.linspace(0, math.tau, 7, endpoint=False)
    spokes = np.column_stack([np.cos(turns), np.sin(turns)])
    outlines = [(spokes * random.uniform(0.3, 4, (7, 1)))[:: random.choice([1, -1])] for _ in range(count)]
    bodies, shapes = Bodies(outlines, [math.inf] * count), []
    for index, outline in enumerate(outlines):
        pose = Pose(*random.uniform(-9, 9, 3))
        bodies.place(index, pose)
        shapes.append(shapely.Polygon(pose.to_world(outline)))
    return bodies, shapes


def test_beams_end_where_shapely_says_they_do():
    random = np.random.default_rng(1)
    for _ in range(20):
        bodies, shapes = random_stars(random)
        origin = Pose(*random.uniform(-9, 9, 3))
        angles = origin.heading - 2 + 0.1 * np.arange(60)
        beams = [shapely.LineString([origin[:2], Pose(*origin[:2], angle).driven(0, 99)[:2]]) for angle in angles]
        hits = shapely.intersection(beams, shapely.union_all(shapely.boundary(shapes)))
        expected = np.nan_to_num(shapely.distance(hits, shapely.Point(origin[:2])), nan=np.inf)
        assert bodies.cast(range(4), origin, -2, 0.1, 60) == pytest.approx(expected)


@pytest.mark.parametrize("vehicle", [Vehicle(), Vehicle(0, 0, 0), Vehicle(3, 0, 0), Vehicle(14, 12, 6)])
def test_gaps_are_those_that_shapely_measures(vehicle):
    random = np.random.default_rng(2)
    for _ in range(100):
        bodies, shapes = random_stars(random)
        pose = Pose(*random.uniform(-9, 9, 3))
        gap, _ = bodies.nearest(range(4), pose, Box.around(vehicle.outline), math.inf)
        assert gap == pytest.approx(shapely.distance(shapes, vehicle.body(pose)).min())
