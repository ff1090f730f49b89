"""From a rule's formula to the unsafety of a word."""
