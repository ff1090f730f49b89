"""Our folders have plain names, so a user's own planner.py or sim/ can hide one from `import`."""

import os
import sys
from importlib.util import find_spec

PACKAGES = ("autopilot", "cockpit", "hardware", "planner", "sim", "worlds")
_HOME = os.path.dirname(os.path.dirname(os.path.realpath(__file__)))


def hiding_places() -> dict[str, str]:
    """For each of our packages that is hidden, the file or folder that is found instead."""
    found = {}
    for name in PACKAGES:
        try:
            spec = find_spec(name)
        except ValueError:  # a module that was made by hand
            continue
        places = [*(spec.submodule_search_locations or [spec.origin or ""])] if spec else []
        if places and places[0] and os.path.realpath(places[0]) != os.path.realpath(os.path.join(_HOME, name)):
            found[name] = places[0]
    return found


def refuse_if_hidden() -> None:
    if hidden := hiding_places():
        causes = (f"{place} hides mvrrt's own package '{name}'" for name, place in hidden.items())
        examples = (f"my_{os.path.basename(place)}" for place in hidden.values())
        raise ImportError(
            f"{'; '.join(causes)}. Rename yours, for example to {' and '.join(examples)}, or move it out of the folder "
            "that Python searches first. The mvrrt command is not affected, and --agent takes a file of any name."
        )


def search_ours_first() -> None:
    """For the command, whose process is our own. The folders that hide anything are then searched last."""
    while folders := {os.path.realpath(os.path.dirname(place)) for place in hiding_places().values()}:
        hiding = [entry for entry in sys.path if os.path.realpath(entry) in folders]
        others = [entry for entry in sys.path if entry not in hiding]
        reordered = [*others, *([] if _HOME in others else [_HOME]), *hiding]
        if reordered == sys.path:
            return
        sys.path[:] = reordered
