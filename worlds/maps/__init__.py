"""The lane map, and the making of one from drawn roads or from the survey of a map file."""
