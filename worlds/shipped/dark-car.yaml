# Matt black gives no echo beyond 10 m, so the cart finds the car late.
format: 1
name: A black car
map:
  roads:
    - centre: [[0, 0], [100, 0]]
start: {x: 3, y: -1.75, heading: 0}
goal: {x: 75, y: -1.75, heading: 0}
obstacles:
  - {x: 35, y: -1.75, length: 4.5, width: 1.8, dark: true}
expect: {outcome: goal, unsafety: [0, 0, 27], clearance: 0.3}
