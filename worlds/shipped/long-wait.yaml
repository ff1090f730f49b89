# The cart waits for a queue, and must still have room to get round the lorry afterwards.
format: 1
name: A long wait behind a lorry
map:
  roads:
    - centre: [[0, 0], [100, 0]]
start: {x: 3, y: -1.75, heading: 0}
goal: {x: 75, y: -1.75, heading: 0}
obstacles:
  - {x: 38, y: -1.75, length: 10, width: 2.5}
  - {x: 70, y: 1.75, length: 4.5, width: 1.8, heading: 180, route: [[-30, 1.75]], speed: 4}
  - {x: 84, y: 1.75, length: 4.5, width: 1.8, heading: 180, route: [[-30, 1.75]], speed: 4}
  - {x: 98, y: 1.75, length: 4.5, width: 1.8, heading: 180, route: [[-30, 1.75]], speed: 4}
expect: {outcome: goal, unsafety: [0, 0, 30], clearance: 0.3}
