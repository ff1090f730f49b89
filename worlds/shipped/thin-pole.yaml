# The pole is 3 cm thick, so it falls between beams until the cart is within four metres.
format: 1
name: A thin pole in the lane
map:
  roads:
    - centre: [[0, 0], [100, 0]]
start: {x: 3, y: -1.75, heading: 0}
goal: {x: 75, y: -1.75, heading: 0}
obstacles:
  - {x: 35, y: -2.1, radius: 0.015, kind: other}
expect: {outcome: goal, unsafety: [0, 0, 0], clearance: 0.3}
