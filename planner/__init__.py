"""MVRRT*: the path that breaks the least important rules for the shortest time."""
