"""OpenDRIVE files: roads along reference lines, their lanes, objects and signals."""
