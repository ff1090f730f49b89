"""What a person touches: commands, the window, replay, trials and reports."""
