"""The public Python interface: these names keep working from release to release, and no others are promised.

Each is imported when it is first used, so `import mvrrt` costs nothing. Angles are in radians.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from mvrrt._hiding import refuse_if_hidden
from mvrrt._registration import register_with_gymnasium

if TYPE_CHECKING:
    from autopilot.agents.loop import Seen as Seen
    from autopilot.mission import Mission as Mission
    from cockpit.results import DriveResult as DriveResult
    from hardware.ports import Command as Command
    from hardware.ports import HardwareError as HardwareError
    from hardware.ports import Health as Health
    from hardware.ports import Report as Report
    from hardware.ports import Rig as Rig
    from hardware.ports import Scan as Scan
    from hardware.ports import Scanner as Scanner
    from mvrrt._driving import Simulator as Simulator
    from mvrrt._driving import drive as drive
    from mvrrt._driving import score as score
    from mvrrt._gym.environment import DriveEnv as DriveEnv
    from mvrrt._planning import plan as plan
    from planner.results import Plan as Plan
    from planner.results import Violation as Violation
    from worlds.errors import InputError as InputError
    from worlds.geometry.plane import Pose as Pose
    from worlds.rules import Rule as Rule
    from worlds.scenario import Scenario as Scenario
    from worlds.scenario_files.loading import load_scenario as load_scenario
    from worlds.scenario_files.loading import scenario_from_data as scenario_from_data

    __version__: str

_HOMES = {
    "autopilot.agents.loop": ["Seen"],
    "autopilot.mission": ["Mission"],
    "cockpit.results": ["DriveResult"],
    "hardware.ports": ["Command", "HardwareError", "Health", "Report", "Rig", "Scan", "Scanner"],
    "mvrrt._driving": ["Simulator", "drive", "score"],
    "mvrrt._planning": ["plan"],
    "planner.results": ["Plan", "Violation"],
    "worlds.errors": ["InputError"],
    "worlds.geometry.plane": ["Pose"],
    "worlds.scenario_files.loading": ["load_scenario", "scenario_from_data"],
    "worlds.rules": ["Rule"],
    "worlds.scenario": ["Scenario"],
}
_PLACES = {name: (home, name) for home, names in _HOMES.items() for name in names}

__all__ = sorted(_PLACES)

_PLACES["__version__"] = "cockpit.version", "VERSION"
_PLACES["DriveEnv"] = "mvrrt._gym.environment", "DriveEnv"  # `import *` must not need Gymnasium


def __getattr__(name: str) -> object:
    if name not in _PLACES:
        raise AttributeError(f"module 'mvrrt' has no attribute {name!r}")
    refuse_if_hidden()
    home, called = _PLACES[name]
    globals()[name] = found = getattr(import_module(home), called)
    return found


def __dir__() -> list[str]:
    return __all__


register_with_gymnasium()
