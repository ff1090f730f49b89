"""The scenario file: its keys, and the making of a Scenario from them."""
