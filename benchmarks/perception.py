"""How soon, how truly and how cheaply perception finds things, with no autopilot: the vehicle follows a script.

python -m benchmarks.perception [CASE...]
"""

import math
import sys
from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from autopilot.perception.scene import LOOK_EVERY, warm_up
from tests.autopilot.perception.watching import car, road, watch
from tests.reference import CASES
from worlds.scenario_files.loading import load_scenario

ALL_ROUND = {"scanners": "all-round"}
IN_SIGHT = 2  # echoes, for a thing to count


def careful(scenario):
    """A script: straight on at the vehicle's speed, braking for whatever really is in the way."""
    vehicle = scenario.vehicle

    def script(world):
        ahead = vehicle.front + 3 + world.speed**2 / 5
        way = shapely.LineString(world.pose.to_world(np.array([[0, 0], [ahead, 0]])))
        places = zip(scenario.obstacles, world.obstacle_poses, strict=True)
        shapes = [shapely.Polygon(pose.to_world(thing.outline)) for thing, pose in places if pose]
        clear = not shapely.dwithin(shapes, way, vehicle.width / 2 + 0.2).any()
        return min(world.speed + 0.045, vehicle.speed) if clear else max(world.speed - 0.09, 0.0), 0.0

    return script


def dense_traffic(speed, **simulation):
    """Twenty vehicles in four lanes, most of them in sight at any time."""
    ours = [car(x, -5.25, speed + 1) for x in range(-50, 70, 20)] + [car(x, -1.75, speed) for x in (-25, 35)]
    theirs = [car(x, y, speed, 180) for x in range(60, 360, 50) for y in (1.75, 5.25)]
    return road(*ours, *theirs, speed=speed, simulation=simulation)


def posts(count, speed):
    row = [{"x": number // 2 * 1.0, "y": 7.6 * (-1) ** number, "radius": 0.1} for number in range(count)]
    return road(*row, speed=speed)


def scenarios():
    """Each with the seconds for which it is watched."""
    for file in sorted(file for folder in ("driving", "field", "timed") for file in (CASES / folder).glob("*.yaml")):
        scenario = load_scenario(file)
        if scenario.obstacles:
            yield file.stem, scenario, 30
            x, y, heading = scenario.start
            if all(abs(thing.pose.y - y - 3.5) > 1.5 for thing in scenario.obstacles):
                yield f"{file.stem}, passing", replace(scenario, start=type(scenario.start)(x, y + 3.5, heading)), 25
    noisy = {"range_noise": 0.03, "dropouts": 0.05, "dazzle": 0.05, "stray_points": 0.002}
    yield "traffic at 25 m/s", dense_traffic(25, **ALL_ROUND), 8
    yield "traffic at 10 m/s", dense_traffic(10), 15
    yield "traffic, noisy", dense_traffic(14, **noisy), 12
    yield "2,000 posts", posts(2000, 14), 12


@dataclass
class Tally:
    delays: list = field(default_factory=list)  # s for which a thing had moved in sight before it was a mover
    errors: list = field(default_factory=list)  # m/s
    lost: int = 0  # looks at which a thing that had been found was moving in sight, and was no mover
    renamed: int = 0
    false: int = 0  # looks with a mover on something that has never moved, or on nothing though it is in sight
    haunted: int = 0  # looks with a standing spot on nothing
    costs: list = field(default_factory=list)

    def add(self, looks):
        waited, names, moved = {}, {}, set()
        for look in looks:
            self.costs.append((look.seconds, look.outlining))
            for index, thing in enumerate(look.things):
                if thing.speed:
                    moved.add(index)
                if not thing.speed or thing.echoes < IN_SIGHT:
                    continue
                if thing.mover:
                    if index not in names:
                        self.delays.append(waited.get(index, 0.0))
                    self.renamed += names.setdefault(index, thing.mover.identity) != thing.mover.identity
                    names[index] = thing.mover.identity
                    self.errors.append(math.dist(thing.velocity, thing.mover.velocity))
                else:
                    self.lost += index in names
                    waited[index] = waited.get(index, 0.0) + LOOK_EVERY
            still = any(thing.mover and index not in moved for index, thing in enumerate(look.things))
            seen = shapely.multipoints(look.scene.echoes)
            self.false += still or any(shapely.Polygon(each.outline).intersects(seen) for each in look.phantoms)
            self.haunted += bool(look.things) and len(look.ghosts) > 0
        self.delays += [seconds for index, seconds in waited.items() if index not in names and seconds > 0.5]

    def row(self, name):
        delays, errors = np.percentile(self.delays or [0], [50, 100]), np.percentile(self.errors or [0], [50, 95, 100])
        figures = (*delays, *errors, *1000 * np.mean(self.costs, axis=0))
        counts = (len(self.costs), len(self.errors), self.lost, self.renamed, self.false, self.haunted)
        return f"{name:34}" + "".join(f"{n:8}" for n in counts) + "".join(f"{x:8.2f}" for x in figures)


if __name__ == "__main__":
    warm_up()
    columns = "looks tracked lost renamed false haunted delay worst error 95% worst look,ms outline"
    print(" " * 34 + "".join(f"{column:>8}" for column in columns.split()))
    total = Tally()
    for name, scenario, seconds in scenarios():
        if not sys.argv[1:] or any(word in name for word in sys.argv[1:]):
            many = len(scenario.obstacles) > 100
            looks = list(watch(scenario, seconds, None if scenario.start_speed else careful(scenario), truth=not many))
            tally = Tally()
            for each in (tally, total):
                each.add(looks)
            print(tally.row(name), flush=True)
    print(total.row("all"))
