# The parked car leaves before the cart gets there, so there is nothing left to go round.
format: 1
name: A parked car drives away
map:
  roads:
    - centre: [[0, 0], [100, 0]]
start: {x: 3, y: -1.75, heading: 0}
goal: {x: 75, y: -1.75, heading: 0}
obstacles:
  - {x: 35, y: -1.75, length: 4.5, width: 1.8, route: [[130, -1.75]], speed: 4, wait: 5}
expect: {outcome: goal, unsafety: [0, 0, 0], clearance: 1.0}
