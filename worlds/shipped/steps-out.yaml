# Someone waits by the kerb, and steps out without looking when a cart at full speed could no longer stop.
format: 1
name: Someone steps off the kerb
map:
  roads:
    - centre: [[0, 0], [100, 0]]
start: {x: 3, y: -1.75, heading: 0}
goal: {x: 35, y: -1.75, heading: 0}
obstacles:
  - {x: 20, y: -4, radius: 0.25, kind: pedestrian, route: [[20, 5]], speed: 1.2, wait: 6}
expect: {outcome: goal, unsafety: [0, 0, 0], clearance: 0.3}
