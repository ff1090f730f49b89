"""What a map holds: roads, paint and landmarks, lights and signs, and the grid that a rig localises on."""
