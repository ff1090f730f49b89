# The cart starts 0.3 m from a van, inside its own margin, and its pose wanders. It may leave, getting no closer.
format: 1
name: Starting inside the margin
map:
  roads:
    - centre: [[0, 0], [100, 0]]
start: {x: 3, y: -1.75, heading: 0}
goal: {x: 75, y: -1.75, heading: 0}
obstacles:
  - {x: 5, y: -3.65, length: 5.5, width: 2.0}
simulation: {pose_noise: 0.05}
expect: {outcome: goal, unsafety: [0, 0, 0], clearance: 0.2}
