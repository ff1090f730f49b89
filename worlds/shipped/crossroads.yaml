# A left turn across oncoming traffic breaks no rule: a junction has no markings, and any heading is right in it.
format: 1
name: Left at the crossroads
map:
  roads:
    - centre: [[0, 0], [70, 0]]
      marking: solid
    - centre: [[35, -25], [35, 45]]
      marking: solid
start: {lane: "1:right", distance: 3}
goal: {lane: "2:right", distance: -6}
expect: {outcome: goal, unsafety: [0, 0, 0]}
