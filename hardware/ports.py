"""All that the autopilot knows of a vehicle. A simulated device is one more adapter of these ports."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Protocol

import numpy as np

from worlds.geometry.plane import Floats, Pose
from worlds.maps.lanemap import Colour

TurnSignal = Literal["off", "left", "right"]


class HardwareError(RuntimeError):
    """A device cannot be used. The message names the cause and the cure."""


@dataclass(frozen=True, eq=False)
class Scan:
    """One sweep, from the scanner's right to its left."""

    scanner: str
    time: float  # on the rig's clock, when it was taken rather than when it arrived
    mount: Pose  # the scanner in the vehicle's frame
    first_angle: float
    angle_step: float
    ranges: Floats  # m; inf is no echo within reach, NaN a failed beam that says nothing about free space
    reach: float  # m
    delays: Floats | None = None  # s after `time` at which each beam was taken, where they differ

    @property
    def angles(self) -> Floats:
        return self.first_angle + self.angle_step * np.arange(len(self.ranges), dtype=np.float64)


@dataclass(frozen=True)
class Command:
    speed: float = 0.0  # m/s, negative to back up
    curvature: float = 0.0  # 1/m, positive to the left
    brake: bool = False  # as hard as the vehicle can
    signal: TurnSignal = "off"


@dataclass(frozen=True)
class Report:
    """What the vehicle says of itself."""

    time: float
    speed: float  # negative when it moves backwards
    curvature: float
    override: bool = False  # the driver has taken over
    fault: str | None = None
    preparing: bool = False  # it holds the brake while it enables or changes gear, and moves off afterwards
    direction_assumed: bool = False  # the kit cannot tell, so a positive speed may in truth be backwards


@dataclass(frozen=True)
class Fix:
    time: float
    pose: Pose


@dataclass(frozen=True)
class Health:
    """A device as an operator sees it."""

    name: str
    real: bool
    state: str  # a word or two: "streaming", "reconnecting"
    rate: float  # Hz
    age: float  # s since it last spoke
    fault: str | None = None


@dataclass(frozen=True)
class Handling:
    """What a vehicle's data sheet says of its actuators. inf is no limit, and 0 s is at once."""

    delay: float = 0.1  # s
    steering_time: float = 0.8  # s from straight ahead to full lock
    acceleration: float = 1.5  # m/s²
    braking: float = 3.0  # m/s²


@dataclass(frozen=True)
class OdometryCorrection:
    """What turns a vehicle's own readings into the truth."""

    speed_scale: float = 1.0  # the true speed is the reading times this
    steering_offset: float = 0.0  # 1/m; the true curvature is the reading plus this


_ORIGIN, _AS_REPORTED = Pose(0.0, 0.0, 0.0), OdometryCorrection()


class Clock(Protocol):
    virtual: bool  # time passes only in `sleep_until`, so a drive can be repeated exactly

    def now(self) -> float: ...

    def sleep_until(self, time: float) -> None: ...


class Scanner(Protocol):
    def poll(self) -> list[Scan]:
        """The scans that came since the last call, oldest first. Never blocks."""

    def health(self) -> Health: ...


class Drive(Protocol):
    handling: Handling

    def send(self, command: Command | None) -> None:
        """Called once a control period. None commands nothing and leaves the vehicle to its driver."""

    def poll(self) -> list[Report]:
        """The reports that came since the last call, oldest first. Never blocks."""

    def health(self) -> Health: ...


class PoseSource(Protocol):
    def fix(self) -> Fix: ...


class Lights(Protocol):
    def colours(self) -> tuple[Colour | None, ...]:
        """What each of the map's stop lines shows now; None for a stop sign."""


@dataclass(frozen=True)
class Rig:
    clock: Clock
    scanners: tuple[Scanner, ...]
    drive: Drive
    pose: PoseSource | None = None  # None: the autopilot localises itself from reports and scans
    occupancy: Path | None = None  # a ROS map_server file to localise against
    lights: Lights | None = None  # None: every light is taken to be red
    occupancy_frame: Pose = _ORIGIN  # where the ROS map's frame lies on the lane map
    odometry: OdometryCorrection = _AS_REPORTED  # what has already been applied to the drive's reports
    uses_ros: bool = False  # for any of its ports

    def health(self) -> tuple[Health, ...]:
        """Of every scanner, the drive, and then the pose and the lights if they can fall silent too."""
        ports = (*self.scanners, self.drive, self.pose, self.lights)
        return tuple(health() for port in ports if (health := getattr(port, "health", None)))
