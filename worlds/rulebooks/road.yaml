# Rules for real streets. A scenario takes them with `rules: road`, and they hold when a map file is the scenario.
# No amount of one class buys any of a class with a lower number. Weights count only within a class.
format: 1
rules:
  # Class 1: keep away from people on foot.
  - {name: sidewalk, class: 1, formula: "G !(*, sw)"}

  # Class 2: what the law forbids outright.
  # Cross traffic trusts a red light, so running one is the worst of this class.
  - {name: red light, class: 2, formula: "G !(*, red)", per: event, weight: 10}
  - {name: stop sign, class: 2, formula: "G !(*, unstopped)", per: event, weight: 3}
  - {name: solid line, class: 2, formula: "G !(*, solid)", per: event}
  # Without this, a car could hang over a solid line for free while its rear axle stayed on the right side.
  - {name: over a solid line, class: 2, formula: "G !(*, on_solid)", weight: 0.2}

  # Class 3: what a careful driver does only with a reason, and for no longer than needed.
  # The oncoming lane costs more than the lines around it, so the car comes back in as soon as it can.
  - {name: direction, class: 3, formula: "G (*, dir)", weight: 3}
  - {name: dotted line, class: 3, formula: "G !(*, dotted)", per: event, weight: 2}
  # A car that straddles a line blocks two lanes.
  - {name: straddling, class: 3, formula: "G !(*, on_line)", weight: 0.5}
  - {name: bus lane, class: 3, formula: "G !(*, bus_lane)"}  # a car there holds up a busload of people
  - {name: speed limit, class: 3, formula: "G !(*, speeding)"}
  - {name: reversing, class: 3, formula: "G !(*, reversing)"}
  - {name: following distance, class: 3, formula: "G !(*, tailgating)"}
  - {name: right of way, class: 3, formula: "G !(*, cutting_off)", weight: 5}
  # Crawling behind another vehicle has a price, so the car passes it where the saving outweighs the pass.
  - {name: keep traffic moving, class: 3, formula: "G !((*, slow) & (*, following))", weight: 0.5}
