"""Lane-map pruning: what the map alone proves about the rest of the way."""
