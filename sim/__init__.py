"""Ground truth: vehicle dynamics, other road users and ray casting."""
