# A barrier closes the road just past the stalled car. The cart stops in its own lane, not beside the car.
format: 1
name: Closed just past the stalled car
map:
  roads:
    - centre: [[0, 0], [100, 0]]
start: {x: 3, y: -1.75, heading: 0}
goal: {x: 75, y: -1.75, heading: 0}
obstacles:
  - {x: 35, y: -1.75, length: 4.5, width: 1.8}
  - {x: 41, y: 0, length: 0.3, width: 12, kind: wall}
expect: {outcome: blocked, unsafety: [0, 0, 0], clearance: 0.3}
