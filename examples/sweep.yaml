# Three places for the stalled car, by two actuator delays; each seed draws its own noise and oncoming speed.
#   mvrrt test examples/sweep.yaml --seeds 5 --report report.html
format: 1
name: Overtake sweep
map:
  roads:
    - centre: [[0, 0], [100, 0]]
start: {x: 3, y: -1.75, heading: 0}
goal: {x: 75, y: -1.75, heading: 0}
obstacles:
  - {x: 35, y: -1.75, length: 4.5, width: 1.8}
  - {x: 85, y: 1.75, length: 4.5, width: 1.8, heading: 180, route: [[-20, 1.75]], speed: 4}
vary:
  obstacles.0.x: {from: 25, to: 45, steps: 3}
  simulation.delay: [0.1, 0.3]
  obstacles.1.speed: {uniform: [3, 6]}
  simulation.range_noise: {choice: [0.005, 0.02]}
expect: {outcome: goal, unsafety: [0, 0, 30], clearance: 0.3}
