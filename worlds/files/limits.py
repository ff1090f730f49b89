"""How much a file may ask of us. Each limit is far above real use, and docs/scenarios.md states it."""

DOCUMENT_BYTES = 4_000_000  # a scenario, rule or rig file
DOCUMENT_VALUES = 150_000  # with each alias counted as all that it stands for
NESTING = 32  # of YAML, JSON and XML alike
MAP_BYTES = 100_000_000
MAP_ELEMENTS = 2_000_000  # of XML; each takes about 400 bytes once parsed
MAP_EXTENT = 100_000.0  # m, along x or y
MAP_POINTS = 20_000_000  # samples along the lanes of an OpenDRIVE file
COORDINATE = 1e8  # m; UTM needs a tenth of it
ELEVATION = 10_000.0  # m, up or down
INCLUDES = 100  # files that an OpenDRIVE file includes
REPEATS = 100_000  # copies of objects along the roads of an OpenDRIVE file
OBSTACLES = 10_000
ROADS = 2_000
LANES = 12  # each way, on a drawn road
STOP_LINES = 10_000
SCANNERS = 16
JUNCTIONS = 20_000  # pairs of drawn roads that meet
DRAWN_POINTS = 200_000  # on the bends of drawn roads
