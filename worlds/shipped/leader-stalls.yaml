# The cart follows far enough back to pull out when the car ahead stops for good.
format: 1
name: The car ahead stalls
map:
  roads:
    - centre: [[0, 0], [100, 0]]
start: {x: 3, y: -1.75, heading: 0}
goal: {x: 75, y: -1.75, heading: 0}
obstacles:
  - {x: 16, y: -1.75, length: 4.5, width: 1.8, route: [[42, -1.75]], speed: 1.6}
expect: {outcome: goal, unsafety: [0, 0, 27], clearance: 0.3}
