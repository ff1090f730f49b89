# The gap between the two oncoming cars is too short for a pass. The cart lets both go by.
format: 1
name: A gap that is too short
map:
  roads:
    - centre: [[0, 0], [100, 0]]
start: {x: 3, y: -1.75, heading: 0}
goal: {x: 75, y: -1.75, heading: 0}
obstacles:
  - {x: 35, y: -1.75, length: 4.5, width: 1.8}
  - {x: 80, y: 1.75, length: 4.5, width: 1.8, heading: 180, route: [[-30, 1.75]], speed: 5}
  - {x: 108, y: 1.75, length: 4.5, width: 1.8, heading: 180, route: [[-30, 1.75]], speed: 5}
expect: {outcome: goal, unsafety: [0, 0, 27], clearance: 0.3}
