"""Geometry, the lane map, the scenario model and the files that hold them."""
