# The four rules of the MVRRT* paper, with its classes and weights. A scenario takes them with `rules: paper`.
format: 1
rules:
  - {name: sidewalk, class: 1, formula: "G !(*, sw)"}
  - {name: solid line, class: 2, formula: "G !(*, solid)", per: event}
  - {name: direction, class: 3, formula: "G (*, dir)"}
  - {name: dotted line, class: 3, formula: "G !(*, dotted)", per: event, weight: 10}
