"""Lanelet2 maps: the lanelets and areas, and their regulatory elements."""
