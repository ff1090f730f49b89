# Alongside the lorry, its tail is behind the scanners. The cart remembers it, and does not cut in.
format: 1
name: A lorry that slips out of sight
map:
  roads:
    - centre: [[0, 0], [100, 0]]
start: {x: 3, y: -1.75, heading: 0}
goal: {x: 75, y: -1.75, heading: 0}
obstacles:
  - {x: 38, y: -1.75, length: 14, width: 2.5}
expect: {outcome: goal, unsafety: [0, 0, 31], clearance: 0.3}
