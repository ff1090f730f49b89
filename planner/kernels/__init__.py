"""The search's hot loops. They run without the GIL and never allocate; `records` lays out what they work on."""
