"""The supervisor, which decides whether the vehicle may move."""
