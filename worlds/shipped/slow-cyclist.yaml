# The cyclist is slow, not stalled. Following breaks no rule.
format: 1
name: A slow cyclist
map:
  roads:
    - centre: [[0, 0], [100, 0]]
start: {x: 3, y: -1.75, heading: 0}
goal: {x: 75, y: -1.75, heading: 0}
obstacles:
  - {x: 16, y: -1.9, length: 1.8, width: 0.6, kind: cyclist, route: [[120, -1.9]], speed: 1.5}
expect: {outcome: goal, unsafety: [0, 0, 0], clearance: 1.0}
