"""The ports, their simulated and real forms, and the rig that bundles them."""
