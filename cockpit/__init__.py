"""What a person touches: commands, the window, replay, trials and reports."""

import os

# pygame greets on standard output as it is imported, and that may have to hold JSON alone.
os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
