"""What a recording's writer and its reader agree on."""

FORMAT = 2
READABLE = (1, 2)  # format 1 has no decisions or lights, and packs its arrays another way

SCENARIO_TOPIC = "/mvrrt/scenario"  # the format, the seed and the scenario, with its map
RIG_TOPIC = "/mvrrt/rig"  # how the vehicle handles, and how its odometry had been corrected
ROS_MAP_TOPIC = "/mvrrt/ros_map"  # if the rig localises on one
EDIT_TOPIC = "/mvrrt/edit"  # the scenario from here on, without its map, which never changes in a drive
FRAME_TOPIC = "/mvrrt/frame"  # each field of a Frame and its Snapshot that changed since the frame before
EVENT_TOPIC = "/mvrrt/event"
