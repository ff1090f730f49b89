"""Makes one lane map of what any reader has found in its file."""
