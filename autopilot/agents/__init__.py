"""A user's own driving code, called in the autopilot's place."""
