"""Steps the simulator from a controller of your own: pure pursuit along a plan."""

from dataclasses import replace

import numpy as np

import mvrrt

LOOK_AHEAD = 1.8  # m
BRAKING = 1.0  # m/s²

scenario = mvrrt.load_scenario("golf-cart")
# A best plan grazes every limit, so plan with room in hand: a wider, stiffer vehicle and a smaller goal.
roomy = replace(scenario.vehicle, width=1.6, turning_radius=8.0)
well_inside = replace(scenario.goal, radius=0.2, heading_tolerance=0.05)
path = mvrrt.plan(replace(scenario, vehicle=roomy, goal=well_inside), iterations=2000).path
points = path.sample(0.1)[:, :2]

simulator, along = mvrrt.Simulator(scenario), 0.0
while along < path.length - 0.2 and not simulator.collided:
    along = path.length * np.hypot(*simulator.pose.to_local(points).T).argmin() / (len(points) - 1)
    aim = path.pose_at(along + LOOK_AHEAD).driven(0, max(0, along + LOOK_AHEAD - path.length))
    ahead, left = simulator.pose.to_local(np.array([aim[:2]]))[0]
    speed = min(scenario.vehicle.speed, np.sqrt(2 * BRAKING * max(0, path.length - along)))
    simulator.step(mvrrt.Command(speed, curvature=2 * left / (ahead**2 + left**2)))
simulator.step(mvrrt.Command(brake=True), seconds=1)

result = simulator.result()
print(f"{result.outcome} after {result.duration:.1f} s, with {result.clearance:.2f} m of clearance")
