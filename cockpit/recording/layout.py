"""What a recording's writer and its reader agree on."""

FORMAT = 1

SCENARIO_TOPIC = "/mvrrt/scenario"  # the format, the seed and the scenario, with its map
EDIT_TOPIC = "/mvrrt/edit"  # the scenario from here on, without its map, which never changes in a drive
FRAME_TOPIC = "/mvrrt/frame"  # each field of a Frame and its Snapshot that changed since the frame before
EVENT_TOPIC = "/mvrrt/event"
