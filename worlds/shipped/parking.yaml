# The place between two parked cars is too short to drive into, so the cart pulls up beside it and backs in.
format: 1
name: Parking between two cars
map:
  roads:
    - {centre: [[0, 0], [60, 0]], lane_width: 5.5}
vehicle: {reverse: true, margin: 0.25}
simulation: {scanners: all-round}
start: {x: 5, y: -1.75, heading: 0}
goal: {x: 29, y: -4.5, heading: 0, radius: 0.4, heading_tolerance: 8}
obstacles:
  - {x: 25, y: -4.5, length: 4.5, width: 1.8}
  - {x: 35, y: -4.5, length: 4.5, width: 1.8}
expect: {outcome: goal, unsafety: [0, 0, 30], clearance: 0.15}
