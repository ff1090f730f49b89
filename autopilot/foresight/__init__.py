"""Plans in space and time for a vehicle that is told what all traffic and lights will do."""
