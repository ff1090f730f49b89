"""Many drives, each held to its expectation, as a test suite is."""
