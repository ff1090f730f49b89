"""From scans to what stands still, what moves, and what has been seen to be free."""
