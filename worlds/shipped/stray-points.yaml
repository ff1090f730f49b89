# Dust gives echoes from nothing, scans go missing and the sun blinds some beams. None is a reason to stop.
format: 1
name: Dust and dazzle on an empty road
map:
  roads:
    - centre: [[0, 0], [100, 0]]
start: {x: 3, y: -1.75, heading: 0}
goal: {x: 75, y: -1.75, heading: 0}
simulation: {stray_points: 0.005, dropouts: 0.05, dazzle: 0.1}
expect: {outcome: goal, unsafety: [0, 0, 0]}
