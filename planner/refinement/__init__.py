"""Local optimisation of the best path under the exact cost."""
