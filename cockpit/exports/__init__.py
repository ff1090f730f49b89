"""A drive in the forms that other programs take: a video, a CommonRoad solution, and topics for RViz."""
