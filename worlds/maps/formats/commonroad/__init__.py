"""CommonRoad files: the lanelets, their signs and lights, and the planning problem."""
