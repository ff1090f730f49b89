"""What the keys and the mouse do."""
