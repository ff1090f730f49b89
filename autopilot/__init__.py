"""From scans to commands: perception, localisation, tracking and supervision."""
