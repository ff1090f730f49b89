# A rule of your own about a zone. It outranks the direction rule, so the cart goes round the fresh tarmac.
format: 1
name: Keep off the fresh tarmac
map:
  roads:
    - centre: [[0, 0], [80, 0]]
  zones:
    tarmac: [[34, -3.5], [44, -3.5], [44, -0.5], [34, -0.5]]
start: {x: 3, y: -1.75, heading: 0}
goal: {x: 75, y: -1.75, heading: 0}
rules:
  - {name: sidewalk, class: 1, formula: "G !(*, sw)"}
  - {name: fresh tarmac, class: 2, formula: "G !(*, tarmac)"}
  - {name: direction, class: 3, formula: "G (*, dir)"}
  - {name: dotted line, class: 3, formula: "G !(*, dotted)", per: event, weight: 10}
expect: {outcome: goal, unsafety: [0, 0, 30]}
