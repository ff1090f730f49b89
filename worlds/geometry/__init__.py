"""Poses, lines and polygons in the plane, and their place on Earth."""
