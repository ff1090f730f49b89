"""The keys of a rig file, and the reading of one with its kit and DBC."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from can.interfaces import VALID_INTERFACES
from pydantic import Field, model_validator

from hardware.bywire.actuators import Pedals, SteeringGear
from hardware.bywire.dbc import load_dbc
from hardware.bywire.drive import NAME as VEHICLE
from hardware.bywire.frames import Codec, MappingError
from hardware.bywire.link import Bus
from hardware.bywire.mapping import KITS, OWN_KIT, Kit, shipped_kits
from hardware.corrections import masked
from hardware.lms200.driver import Settings
from hardware.lms200.scans import VARIANTS, Variant
from hardware.lms200.telegrams import BAUD_MODES
from hardware.ports import Handling, OdometryCorrection
from hardware.ros.entries import RosDriveTopics, RosPoseEntry, Topic
from hardware.scanners import DRIVERS
from worlds.files.documents import Document, open_document
from worlds.files.spelling import folded, quoted, suggestion
from worlds.files.text import relative_file
from worlds.geometry.plane import Pose
from worlds.scenario_files.schema import Degrees, Entry, Format, Point, Positive

SIMULATED = "simulated"
Simulated = Literal["simulated"]
Seconds = Annotated[float, Field(ge=0, le=10)]
Offset = Annotated[float, Field(ge=-30, le=30)]
Bearing = Annotated[float, Field(ge=-360, le=360)]
MOST_MASKED = 0.5  # share of the beams; the supervisor takes a scan with few more that have failed for none


class Mount(Entry):
    x: Offset  # m ahead of the rear axle
    y: Offset = 0.0  # m to the left
    heading: Degrees = 0.0

    @property
    def pose(self) -> Pose:
        return Pose(self.x, self.y, math.radians(self.heading))


class ScannerEntry(Entry):
    name: Annotated[str, Field(min_length=1, max_length=40)]
    port: Simulated | str | None = None
    topic: Topic | None = None  # of ROS 2, in place of a port
    driver: str = "lms200"
    mount: Mount
    upside_down: bool = False
    mask: list[tuple[Bearing, Bearing]] = Field(default_factory=list)  # sectors of beams that hit the vehicle itself
    baud: int = 38400
    field: int = 180
    resolution: float = 0.5
    reach: Annotated[float, Field(gt=0, le=81.8)] = 32.0

    @model_validator(mode="after")
    def _is_possible(self) -> ScannerEntry:
        if (self.port is None) == (self.topic is None):
            raise ValueError("a scanner needs a `port`, or else a ROS `topic`")
        if self.driver not in DRIVERS:
            raise ValueError(f"there is no driver {quoted(self.driver)}; {suggestion(self.driver, DRIVERS)}")
        for first, last in self.mask:
            if first > last:
                raise ValueError(f"a mask runs from right to left, so write [{last:g}, {first:g}]")
        if self.topic or self.driver != "lms200":
            return self
        if self.baud not in BAUD_MODES:
            raise ValueError(f"baud must be one of {', '.join(map(str, BAUD_MODES))}, but is {self.baud}")
        if (self.field, self.resolution) not in VARIANTS:
            raise ValueError("field and resolution must be 180 with 1 or 0.5, or 100 with 1, 0.5 or 0.25")
        if masked(self.settings.variant.angles, self.mask).mean() > MOST_MASKED:
            raise ValueError("the mask hides over half of the beams; turn the scanner, or narrow its `field`")
        return self

    @property
    def settings(self) -> Settings:
        return Settings(self.name, self.mount.pose, self.baud, Variant(self.field, self.resolution), self.reach)


class HandlingEntry(Entry):
    delay: Seconds = Handling.delay
    steering_time: Seconds = Handling.steering_time
    acceleration: Positive = Handling.acceleration
    braking: Positive = Handling.braking


class OdometryEntry(Entry):
    speed_scale: Annotated[float, Field(ge=0.5, le=2)] = OdometryCorrection.speed_scale
    steering_offset: Annotated[float, Field(ge=-0.2, le=0.2)] = OdometryCorrection.steering_offset


class DriveEntry(Entry):
    can: Bus
    kit: Kit | str = OWN_KIT  # a shipped kit's name, a file, or the mapping itself
    dbc: str | None = None
    steering: SteeringGear | None = None
    pedals: Pedals = Pedals()
    handling: HandlingEntry = HandlingEntry()
    odometry: OdometryEntry = OdometryEntry()


class RosDriveEntry(RosDriveTopics):
    handling: HandlingEntry = HandlingEntry()


class PoseEntry(Entry):
    map: str  # a ROS map_server file
    shift: Point = (0.0, 0.0)  # m; where the origin of its frame lies on the lane map
    turn: Degrees = 0.0  # about that origin


class RigEntry(Entry):
    format: Format = 1
    scanners: Simulated | Annotated[list[ScannerEntry], Field(min_length=1, max_length=32)]
    drive: Simulated | DriveEntry | RosDriveEntry
    pose: Simulated | Literal["localised"] | PoseEntry | RosPoseEntry | None = None
    mix_obstacles: bool = False
    wait: Annotated[float, Field(gt=0, le=600)] = 10.0  # s for the devices to answer


@dataclass(frozen=True)
class RigFile:
    """A rig file that has passed every check that needs no device."""

    entry: RigEntry
    codec: Codec | None  # of a real drive
    occupancy: Path | None

    @property
    def real_scanners(self) -> list[ScannerEntry]:
        scanners = self.entry.scanners
        return [] if isinstance(scanners, str) else [scanner for scanner in scanners if scanner.port != SIMULATED]

    @property
    def real_drive(self) -> DriveEntry | RosDriveEntry | None:
        return None if isinstance(self.entry.drive, str) else self.entry.drive

    @property
    def odometry(self) -> OdometryCorrection:
        drive = self.real_drive
        return (
            OdometryCorrection(**drive.odometry.model_dump()) if isinstance(drive, DriveEntry) else OdometryCorrection()
        )

    @property
    def occupancy_frame(self) -> Pose:
        pose = self.entry.pose
        return Pose(*pose.shift, math.radians(pose.turn)) if isinstance(pose, PoseEntry) else Pose(0.0, 0.0, 0.0)

    @property
    def uses_ros(self) -> bool:
        ports = (self.entry.drive, self.entry.pose)
        has_topics = any(isinstance(port, RosDriveEntry | RosPoseEntry) for port in ports)
        return has_topics or any(scanner.topic for scanner in self.real_scanners)


def read_rig(file: Path | str) -> RigFile:
    document = open_document(file, RigEntry)
    entry, folder = document.content, Path(file).parent
    _check_scanners(document)
    codec = occupancy = None
    if isinstance(entry.drive, DriveEntry):
        codec = _codec(document, entry.drive, folder)
    if entry.drive != SIMULATED and entry.pose == SIMULATED:
        raise document.error("a real vehicle has no simulated pose; write `pose: localised`", "pose")
    if isinstance(entry.pose, PoseEntry):
        occupancy = _beside(document, folder, entry.pose.map, "pose", "map")
    return RigFile(entry, codec, occupancy)


def _beside(document: Document[RigEntry], folder: Path, name: str, *place: str) -> Path:
    return relative_file(name, folder, document.origin(*place))


def _check_scanners(document: Document[RigEntry]) -> None:
    scanners = document.content.scanners
    names, ports = {VEHICLE}, set[str]()
    for index, scanner in enumerate([] if isinstance(scanners, str) else scanners):
        if scanner.name in names:
            raise document.error(f"the name {quoted(scanner.name)} is taken; choose another", "scanners", index, "name")
        key, source = ("topic", scanner.topic) if scanner.topic else ("port", str(scanner.port))
        if source in ports - {SIMULATED}:
            raise document.error(f"two scanners are on {source}; each needs its own", "scanners", index, key)
        names.add(scanner.name)
        ports.add(source)


def _codec(document: Document[RigEntry], drive: DriveEntry, folder: Path) -> Codec:
    if drive.can.interface not in VALID_INTERFACES:
        hint = suggestion(drive.can.interface, sorted(VALID_INTERFACES))
        cause = f"python-can has no interface {quoted(drive.can.interface)}; {hint}"
        raise document.error(cause, "drive", "can", "interface")
    shipped = shipped_kits().get(folded(drive.kit)) if isinstance(drive.kit, str) else None
    kit_document = None
    if isinstance(drive.kit, Kit):
        kit = drive.kit
    elif shipped or Path(drive.kit).suffix:
        kit_document = open_document(shipped or _beside(document, folder, drive.kit, "drive", "kit"), Kit)
        kit = kit_document.content
    else:
        raise document.error(
            f"there is no kit {quoted(drive.kit)}; {suggestion(drive.kit, shipped_kits())}", "drive", "kit"
        )
    if drive.dbc is None and (shipped is None or shipped.stem != OWN_KIT):
        raise document.error("this kit needs `dbc`, the DBC file that came with it", "drive", "kit")
    _check_steering(document, drive, {*kit.quantities("send"), *kit.quantities("receive")})
    dbc = KITS / f"{OWN_KIT}.dbc" if drive.dbc is None else _beside(document, folder, drive.dbc, "drive", "dbc")
    try:
        return Codec(kit, load_dbc(dbc))
    except MappingError as error:
        if shipped:
            cause = f"does not suit the kit {drive.kit}: {error}. Use the kit's own DBC, or an edited copy of {shipped}"
            raise document.error(cause, "drive", "dbc") from error
        if kit_document:
            raise kit_document.error(str(error), *error.place) from error
        raise document.error(str(error), "drive", "kit", *error.place) from error


def _check_steering(document: Document[RigEntry], drive: DriveEntry, quantities: set[str]) -> None:
    """A guessed wheelbase or ratio would steer wrongly, so neither has a default where it matters."""
    given = drive.steering.model_fields_set if drive.steering else set()
    if quantities & {"steering_wheel", "steering_wheel_rate"} and "ratio" not in given:
        cause = "this kit deals in steering-wheel angles; add `steering: {wheelbase: METRES, ratio: RATIO}`"
        raise document.error(cause, "drive", "steering")
    if "road_wheel" in quantities and not given:
        raise document.error("this kit deals in wheel angles; add `steering: {wheelbase: METRES}`", "drive")
