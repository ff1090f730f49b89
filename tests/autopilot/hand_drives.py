"""An emulated cart whose rig file is wrong, driven by hand through the real drivers with nothing armed."""

import math

import numpy as np

from hardware.emulators.chassis import Controls
from hardware.ports import OdometryCorrection
from hardware.simulated import scanner_mounts
from tests.hardware.bench import Bench
from tests.sim.scenes import box, open_ground
from worlds.geometry.plane import Pose
from worlds.scenario import Obstacle, Simulation

TICK = 0.04
# Seconds and curvature: a straight, a figure of eight, and another straight.
FIGURE_OF_EIGHT = ((5, 0.0), (12, 0.2), (2, 0.0), (12, -0.2), (5, 0.0))


def yard(random):
    """Two walls, and trees and parked cars scattered round the ground that is driven on."""
    angles = np.linspace(0, math.tau, 14, endpoint=False) + random.uniform(0, 0.3, 14)
    places = np.column_stack([np.cos(angles), np.sin(angles)]) * random.uniform(18, 24, (14, 1)) + (14, 0)
    circle = np.column_stack([f(np.linspace(0, math.tau, 16, endpoint=False)) for f in (np.cos, np.sin)])
    trees = [Obstacle(Pose(x, y, 0), circle * random.uniform(0.1, 0.35)) for x, y in places[::2].tolist()]
    cars = [box(x, y, random.uniform(0, math.pi)) for x, y in places[1::2].tolist()]
    walls = box(14, 27, length=60, width=0.3), box(42, 0, length=0.3, width=50)
    return open_ground(landmarks=(*trees, *cars, *walls), simulation=Simulation(range_noise=0.015))


class HandDrive:
    """The errors are hidden: up to 0.2 m and 5° in each mount, 5 % in the odometer, and 0.01 1/m in the steering."""

    def __init__(self, folder, seed, legs=FIGURE_OF_EIGHT, **bench_options):
        random = np.random.default_rng(seed)
        self.scenario = yard(random)
        most = np.array([0.2, 0.2, math.radians(5)])
        self.mounts = {
            name: Pose(*(mount + random.uniform(-most, most)).tolist())
            for name, mount in scanner_mounts(self.scenario).items()
        }
        drift, offset = random.uniform((-0.05, -0.01), (0.05, 0.01)).tolist()
        self.odometry = OdometryCorrection(1 / (1 + drift), offset * (1 + drift))
        errors = {"mounts": self.mounts, "drift": drift, "steering_offset": offset}
        bench = Bench(folder, self.scenario, **errors, **bench_options)
        self.rig, self.ticks = bench.rig, []
        bench.cart.world.keep_up(bench.clock.now())
        bench.cart.kit.chassis.gear = "forward"
        for seconds, curvature in legs:
            bench.cart.kit._actuate = lambda turn=curvature: Controls(1.5, 3.0, 2.5, turn)  # the driver's hands
            for _ in range(round(seconds / TICK)):
                bench.clock.sleep(TICK)
                scans = [scan for scanner in bench.rig.scanners for scan in scanner.poll()]
                self.ticks.append((scans, bench.rig.drive.poll()))
        assert not bench.bus.sent

    @property
    def scans(self):
        return [scan for scans, _ in self.ticks for scan in scans]

    @property
    def reports(self):
        return [report for _, reports in self.ticks for report in reports]
