"""Changing the open scenario, with undo."""
