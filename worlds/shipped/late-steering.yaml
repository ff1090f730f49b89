# Every command takes 0.3 s to act. The cart steers for where it will be by then.
format: 1
name: Steering that answers late
map:
  roads:
    - centre: [[0, 0], [100, 0]]
start: {x: 3, y: -1.75, heading: 0}
goal: {x: 75, y: -1.75, heading: 0}
obstacles:
  - {x: 35, y: -1.75, length: 4.5, width: 1.8}
simulation: {delay: 0.3}
expect: {outcome: goal, unsafety: [0, 0, 26], clearance: 0.3}
