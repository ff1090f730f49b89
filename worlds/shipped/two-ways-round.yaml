# With only the kerb to mind, left and right are equally good. The cart picks one and keeps to it.
format: 1
name: Two equal ways round
map:
  roads:
    - centre: [[0, 0], [100, 0]]
start: {x: 3, y: 0, heading: 0}
goal: {x: 75, y: 0, heading: 0}
obstacles:
  - {x: 35, y: 0, radius: 0.8, kind: other}
rules:
  - {name: sidewalk, class: 1, formula: "G !(*, sw)"}
simulation: {range_noise: 0.03, pose_noise: 0.04}
expect: {outcome: goal, unsafety: [0], clearance: 0.3}
