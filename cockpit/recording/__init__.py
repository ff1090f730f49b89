"""Drives kept for later: in memory, and in MCAP files that Foxglove can show too."""
