"""Which way to go, and when and how fast."""
