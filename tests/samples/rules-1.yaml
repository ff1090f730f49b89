format: 1
rules:
  - {name: sidewalk, class: 1, formula: "G !(*, sw)"}
  - {name: dotted line, class: 3, formula: "G !(*, dotted)", per: event, weight: 10}
