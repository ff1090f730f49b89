# A car that brakes for nothing comes into sight during a long pass. With no gap to duck into, the cart pulls over to the
# far pavement, lets it by, and goes on.
format: 1
name: Caught out beside a row of lorries
map:
  roads:
    - centre: [[0, 0], [100, 0]]
start: {x: 3, y: -1.75, heading: 0}
goal: {x: 75, y: -1.75, heading: 0}
obstacles:
  - {x: 25, y: -1.75, length: 10, width: 2.5}
  - {x: 36, y: -1.75, length: 10, width: 2.5}
  - {x: 47, y: -1.75, length: 10, width: 2.5}
  - {x: 145, y: 1.75, length: 4.5, width: 1.8, heading: 180, route: [[-30, 1.75]], speed: 5.5}
expect: {outcome: goal, unsafety: [20, 0, 60], clearance: 0.3}
