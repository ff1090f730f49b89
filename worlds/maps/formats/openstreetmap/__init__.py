"""OpenStreetMap extracts: streets drawn from their tags, their junctions, and what stands along them."""
