"""The other vehicles that were near the car on a drive, as the simulator notes them and the judge reads them.

There is a row for each of them at each row of the track. It begins as a track's does, with the middle of the vehicle's
bounding box for the place, and WHO is its number among the obstacles.
"""

import math

TIME, X, Y, HEADING, SPEED, LENGTH, WIDTH, WHO = range(8)
COLUMNS = 8

# A vehicle is near while the gap is under so many seconds of the faster one's travel, and so many metres more.
NEAR_SECONDS = 3.0
NEAR_METRES = 15.0
SAME_WAY = math.cos(math.radians(45))  # the least cosine between two headings that count as alike
