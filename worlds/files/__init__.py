"""Users' files, whatever they hold: reading text and YAML, reporting the line at fault, and writing atomically."""
