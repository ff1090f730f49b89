# The lorry hides the oncoming lane round the bend. The cart edges out, finds a car coming, and lets it by.
format: 1
name: A lorry on a blind bend
map:
  roads:
    - centre: [[0, 0], [50, 0], [105, -40]]
      corner_radius: 45
start: {x: 3, y: -1.75, heading: 0}
goal: {x: 73.2, y: -19, heading: -36}
obstacles:
  - {x: 36, y: -1.75, length: 10, width: 2.5}
  - {x: 102.4, y: -36.3, length: 4.5, width: 1.8, heading: 144, speed: 5, wait: 2,
     route: [[62.3, -7.1], [56.1, -3.3], [49.3, -0.5], [42.1, 1.2], [34.0, 1.75], [-30, 1.75]]}
expect: {outcome: goal, unsafety: [0, 0, 35], clearance: 0.3}
