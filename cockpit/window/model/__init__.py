"""What the window shows, and all that an operator can ask of it. Nothing here draws."""
