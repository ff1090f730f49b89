"""How much a file may ask of us. Each limit is far above real use, and docs/scenarios.md states it."""

DOCUMENT_BYTES = 4_000_000  # a scenario, rule or rig file
DOCUMENT_VALUES = 150_000  # with each alias counted as all that it stands for
NESTING = 32  # of YAML, JSON and XML alike
MAP_BYTES = 200_000_000
MAP_EXTENT = 100_000.0  # m, along x or y
MAP_POINTS = 5_000_000  # in all the curves that one map has us sample
COORDINATE = 1e8  # m; UTM needs a tenth of it
OBSTACLES = 10_000
ROADS = 2_000
RULES = 256
