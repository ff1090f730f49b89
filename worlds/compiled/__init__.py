"""How hot loops are compiled and cached."""
