"""Perception without the autopilot: the vehicle follows a script, and each scene is compared with the truth."""

import math
import time
from dataclasses import dataclass, field

import numpy as np
import shapely

from autopilot.lanes import Lanes
from autopilot.localisation.frames import Odometry
from autopilot.mission import Mission
from autopilot.perception.scene import Mover, Perception, Scene
from autopilot.perception.shapes import Outliner, Shapes
from hardware.ports import Report
from hardware.simulated import simulated_rig
from sim.world import World
from worlds.geometry.plane import Pose
from worlds.scenario_files.loading import scenario_from_data

TICK = 0.03
NEAR = 0.35  # m from a thing's true outline within which a point is on it


@dataclass
class Thing:
    """An obstacle at one look."""

    pose: Pose
    shape: shapely.Geometry
    velocity: np.ndarray
    echoes: int
    mover: Mover | None = None

    @property
    def speed(self):
        return math.hypot(*self.velocity)


@dataclass
class Look:
    time: float
    pose: Pose
    scene: Scene
    shapes: Shapes
    seconds: float  # of processor time, in perception
    outlining: float
    things: list[Thing] = field(default_factory=list)
    phantoms: list[Mover] = field(default_factory=list)  # movers that are on nothing, or a second on one thing

    @property
    def ghosts(self):
        """Spots that are believed to stand, and are on nothing."""
        everything = shapely.union_all([thing.shape for thing in self.things])
        return self.scene.solid[~shapely.dwithin(everything, shapely.points(self.scene.solid), NEAR)]

    def solid_on(self, index):
        return int(shapely.dwithin(self.things[index].shape, shapely.points(self.scene.solid), 0.1).sum())


def road(*obstacles, speed=2.8, **keys):
    """Two lanes each way, with the vehicle in the inner one at x = 0."""
    data = {
        "map": {"roads": [{"centre": [[-200, 0], [1200, 0]], "lanes": 2}]},
        "vehicle": {"length": 4.5, "width": 1.8, "rear_overhang": 0.9, "speed": max(speed, 1)},
        "start": {"x": 0, "y": -1.75, "heading": 0, "speed": speed},
        "goal": {"x": 1190, "y": -1.75},
    }
    return scenario_from_data({**data, "obstacles": list(obstacles), **keys})


def car(x, y, speed=0.0, heading=0.0, **keys):
    """One that goes straight on, unless it is given a route."""
    far = [x + 900 * math.cos(math.radians(heading)), y + 900 * math.sin(math.radians(heading))]
    motion = {"route": [far], "speed": speed} if speed else {}
    return {"x": x, "y": y, "length": 4.5, "width": 1.8, "heading": heading, **motion, **keys}


def watch(scenario, seconds, script=None, every=0.0, late=0.0, misreport=(1.0, 0.0), seed=0, truth=True):
    """Yields each look. `script(world)` gives the speed and the curvature; without one it keeps its first speed.

    A scanner's scans are passed on only `every` so often, and `late`. `misreport` scales the reported speed and shifts
    the reported curvature.
    """
    world, mission = World(scenario, seed), Mission.of(scenario)
    rig, lanes, odometry = simulated_rig(world), Lanes(mission.map), Odometry(scenario.start, 1.0)
    perception, outliner = Perception(mission, lanes, odometry), Outliner(mission, lanes)
    on_the_line, taken, before = [], {}, world.obstacle_poses
    for now in np.arange(0, seconds, TICK).tolist():
        world.carry(*(script(world) if script else (scenario.start_speed, 0.0)))
        rig.clock.sleep_until(now)
        reports = rig.drive.poll()
        odometry.take([Report(at.time, at.speed * misreport[0], at.curvature + misreport[1]) for at in reports])
        odometry.place(rig.pose.fix())
        for scan in (scan for scanner in rig.scanners for scan in scanner.poll()):
            if scan.time - taken.get(scan.scanner, -math.inf) >= every:
                taken[scan.scanner] = scan.time
                on_the_line.append(scan)
        arrived = [scan for scan in on_the_line if scan.time + late <= now + 1e-6]
        on_the_line = [scan for scan in on_the_line if scan not in arrived]
        began = time.process_time()
        if perception.update(arrived, now):
            perceived = time.process_time()
            outliner.update(perception.scene, world.pose)
            costs = perceived - began, time.process_time() - perceived
            look = Look(now, world.pose, perception.scene, outliner.shapes, *costs)
            if truth:
                _compare(look, scenario.obstacles, before, world.obstacle_poses)
            yield look
        before = world.obstacle_poses if truth else before


def _compare(look, obstacles, before, poses):
    echoes = shapely.points(look.scene.echoes)
    for obstacle, then, pose in zip(obstacles, before, poses, strict=True):
        shape = shapely.Polygon(pose.to_world(obstacle.outline))
        velocity = (np.array(pose[:2]) - then[:2]) / TICK
        shapely.prepare(shape)
        slack = 0.1 + TICK * math.hypot(*velocity)
        look.things.append(Thing(pose, shape, velocity, int(shapely.dwithin(shape, echoes, slack).sum())))
    for mover in look.scene.movers:
        box = shapely.Polygon(mover.outline)
        free = [thing for thing in look.things if thing.mover is None and thing.shape.dwithin(box, NEAR)]
        if free:
            min(free, key=lambda thing: math.dist(thing.pose[:2], mover.pose[:2])).mover = mover
        else:
            look.phantoms.append(mover)
