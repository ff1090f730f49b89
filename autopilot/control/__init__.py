"""From a trajectory to commands."""
