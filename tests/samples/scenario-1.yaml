# Every key of format 1. This file must open, with this meaning, in every later version.
format: 1
name: Every key
traffic: left
map:
  roads:
    - centre: [[0, 0], [60, 0], [100, -30]]  # the main road
      corner_radius: 40
      lane_width: 3.25
      sidewalk: 1.5
      marking: [{kind: solid, until: 20}, {kind: none, until: 25}, {kind: dotted}]
    - centre: [[30, 0], [30, 40]]
  origin: {lat: 1.2966, lon: 103.7764}
  zones:
    gate: [[40, 0], [45, 0], [45, 3], [40, 3]]
vehicle: {length: 3, width: 1.4, rear_overhang: 0.5, turning_radius: 4.5, speed: 2.5, margin: 0.3}
start: {lane: "1:left", distance: 3}
goal: {x: 93, y: -22.5, radius: 1.5, heading: -37, heading_tolerance: 20, region: [[[91, -24], [95, -24], [93, -20]]]}
obstacles:
  # the one that has stalled
  - {x: 15, y: 1.6, length: 4.5, width: 1.8, heading: 5, dark: true, name: van}  # matt black
  - {x: 50, y: -1.6, length: 1.8, width: 0.6, route: [[0, -1.6]], speed: 4, wait: 3, kind: cyclist, reacts: true}
  - {lat: 1.2966, lon: 103.7768, radius: 0.3, kind: other}
  - {x: 31, y: 20, outline: [[0, 0], [1, 0], [0, 1]], recording: [[0, 31, 20, 0], [2, 31, 30, 90]]}
landmarks:
  - {x: 10, y: 8, radius: 0.4, kind: tree}
rules:
  - {name: sidewalk, class: 1, formula: "G !(*, sw)"}  # never
  - {name: switched off, class: 1, formula: "G (*, ll)", enabled: false}
  - name: through the gate at most once
    class: 2
    per: event
    weight: 2.5
    automaton:
      initial: before
      accepting: [before, after]
      transitions:
        - {from: before, on: "!(gate, !gate)", to: before}
        - {from: before, on: "(gate, !gate)", to: after}
        - {from: after, on: "!(*, gate)", to: after}
simulation: {limit_steering: false, steering_time: null, acceleration: 1, braking: 2, delay: 0.2, range_noise: 0.01,
             pose_noise: 0.02, dropouts: 0.1, dazzle: 0.05, stray_points: 0.001}
expect: {outcome: goal, unsafety: [0, 5], clearance: 0.25}
vary:
  obstacles.0.x: [15, 18]
