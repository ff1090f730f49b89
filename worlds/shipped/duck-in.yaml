# A car comes into sight while the cart is passing the first of two. It ducks into the gap between them, and waits.
format: 1
name: Caught out between two stalled cars
map:
  roads:
    - centre: [[0, 0], [100, 0]]
start: {x: 3, y: -1.75, heading: 0}
goal: {x: 75, y: -1.75, heading: 0}
obstacles:
  - {x: 25, y: -1.75, length: 4.5, width: 1.8}
  - {x: 47, y: -1.75, length: 4.5, width: 1.8}
  - {x: 162, y: 1.75, length: 4.5, width: 1.8, heading: 180, route: [[-30, 1.75]], speed: 6}
expect: {outcome: goal, unsafety: [0, 0, 55], clearance: 0.3}
