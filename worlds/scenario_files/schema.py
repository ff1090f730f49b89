"""The scenario file and the rule file, key by key. Angles are in degrees here, and nowhere else.

`python -m worlds.scenario_files.schema` writes the JSON Schemas that editors use.
"""

from __future__ import annotations

import json
import math
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from worlds.files import limits
from worlds.files.atomic import write_text
from worlds.maps.lanemap import Colour
from worlds.scenario import Simulation, Vehicle

FORMAT = 1
_SMALLEST = 1e-3  # of a size that must be positive: anything less is a slip, and would overflow what it divides
_LARGEST = 1e9  # of a weight or a time, so that sums of them keep their precision

Coordinate = Annotated[float, Field(ge=-limits.COORDINATE, le=limits.COORDINATE)]
Point = tuple[Coordinate, Coordinate]
Polygon = Annotated[list[Point], Field(min_length=3)]
Size = Annotated[float, Field(ge=0, le=limits.MAP_EXTENT)]
Positive = Annotated[float, Field(ge=_SMALLEST, le=limits.MAP_EXTENT)]
Amount = Annotated[float, Field(ge=0, le=_LARGEST)]
Speed = Annotated[float, Field(ge=-limits.MAP_EXTENT, le=limits.MAP_EXTENT)]  # negative when backing up
Offset = Annotated[float, Field(ge=-30, le=30)]
PhaseEntry = tuple[Colour, Annotated[float, Field(ge=_SMALLEST, le=_LARGEST)]]
Share = Annotated[float, Field(ge=0, le=1)]
Degrees = Annotated[float, Field(ge=-3600, le=3600)]
Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=180)]
Paint = Literal["dotted", "solid", "none"]


def _known_format(version: int) -> int:
    if version != FORMAT:
        raise ValueError(f"this mvrrt reads format {FORMAT}, not {version}; a newer file needs a newer mvrrt")
    return version


def _in_order(window: tuple[float, float]) -> tuple[float, float]:
    if window[0] > window[1]:
        raise ValueError(f"must be [least, most], but {window[0]:g} is more than {window[1]:g}")
    return window


Format = Annotated[int, AfterValidator(_known_format)]
TimeWindow = Annotated[tuple[Amount, Amount], AfterValidator(_in_order)]
SpeedWindow = Annotated[tuple[Speed, Speed], AfterValidator(_in_order)]


class Entry(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


class MarkingEntry(Entry):
    """A stretch of the centre line, which ends `until` metres along the road."""

    kind: Paint
    until: Size | None = None


class RoadEntry(Entry):
    """A road with `lanes` lanes each way, along a line whose corners are rounded."""

    centre: Annotated[list[Point], Field(min_length=2)]
    corner_radius: Size = 10.0
    lanes: Annotated[int, Field(ge=1, le=limits.LANES)] = 1
    lane_width: Positive = 3.5
    sidewalk: Size = 2.0
    marking: Paint | Annotated[list[MarkingEntry], Field(min_length=1)] = "dotted"
    speed_limit: Positive | None = Field(None, description="In metres a second.")


class StopLineEntry(Entry):
    """It binds a vehicle that heads within 90° of `heading`. It has a light's cycle, or else is a stop sign's."""

    line: tuple[Point, Point]
    heading: Degrees
    light: Annotated[list[PhaseEntry], Field(min_length=1)] | None = None

    @model_validator(mode="after")
    def _can_be_crossed(self) -> Self:
        (ax, ay), (bx, by) = self.line
        if math.hypot(bx - ax, by - ay) < _SMALLEST:
            raise ValueError("a stop line needs two different ends")
        heading = math.radians(self.heading)
        if abs((by - ay) * math.cos(heading) - (bx - ax) * math.sin(heading)) < _SMALLEST:
            raise ValueError("'heading' runs along the line; give the way that the traffic which must stop is going")
        return self


class OriginEntry(Entry):
    """The place on Earth that is (0, 0) in an .osm map."""

    lat: Latitude
    lon: Longitude


class MapEntry(Entry):
    """Drawn roads or a map file, stop lines, and named polygons that rules may speak of."""

    roads: Annotated[list[RoadEntry], Field(min_length=1, max_length=limits.ROADS)] | None = None
    file: str | None = None
    origin: OriginEntry | None = None
    stop_lines: Annotated[list[StopLineEntry], Field(max_length=limits.STOP_LINES)] = []
    zones: dict[str, Polygon] = {}

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.roads is None) == (self.file is None):
            raise ValueError("give either 'roads' or 'file'")
        return self


class VehicleEntry(Entry):
    """The car. Its pose is the middle of the rear axle."""

    length: Size = Vehicle.length
    width: Size = Vehicle.width
    rear_overhang: Size = Vehicle.rear_overhang
    turning_radius: Positive = Vehicle.turning_radius
    speed: Positive = Vehicle.speed
    margin: Size = Vehicle.margin
    reverse: bool = Vehicle.reverse

    @model_validator(mode="after")
    def _has_its_axle_under_it(self) -> Self:
        if self.rear_overhang > self.length:
            raise ValueError(f"rear_overhang ({self.rear_overhang:g}) must not be more than length ({self.length:g})")
        return self


class PlaceEntry(Entry):
    """A place, as x and y, as lat and lon, or as a lane and the metres along it."""

    x: Coordinate | None = None
    y: Coordinate | None = None
    lat: Latitude | None = None
    lon: Longitude | None = None
    lane: str | None = None
    distance: Coordinate | None = None
    heading: Degrees | None = None

    @model_validator(mode="after")
    def _is_given_one_way(self) -> Self:
        pairs = [("x", "y"), ("lat", "lon"), ("lane", "distance")]
        used = [pair for pair in pairs if any(getattr(self, key) is not None for key in pair)]
        if len(used) != 1:
            raise ValueError("give one of: 'x' and 'y'; 'lat' and 'lon'; 'lane' and 'distance'")
        for key in used[0]:
            if getattr(self, key) is None:
                raise ValueError(f"the key '{key}' is missing")
        return self


class StartEntry(PlaceEntry):
    """Where the car begins, and how fast it is going there."""

    speed: Speed = 0.0


class GoalEntry(PlaceEntry):
    """A disc round a place, or the polygons of `region` in that place's stead. It may ask a heading, time and speed."""

    region: Annotated[list[Polygon], Field(min_length=1)] | None = None
    radius: Positive = 1.0
    heading_tolerance: Annotated[float, Field(ge=0, le=360)] = 15.0
    time: TimeWindow | None = None
    speed: SpeedWindow | None = None


class ObstacleEntry(PlaceEntry):
    """A box by its centre, a disc, or an outline in its own frame. It may follow a route, or repeat a recording."""

    length: Positive | None = None
    width: Positive | None = None
    radius: Positive | None = None
    outline: Polygon | None = None
    route: Annotated[list[Point], Field(min_length=1)] | None = None
    speed: Size | None = None
    wait: Amount = 0.0
    recording: Annotated[list[tuple[Amount, Coordinate, Coordinate, float]], Field(min_length=2)] | None = None
    kind: Literal["car", "cyclist", "pedestrian", "wall", "tree", "other"] | None = None
    reacts: bool = False
    dark: bool = False
    name: str = ""

    @model_validator(mode="after")
    def _has_one_shape(self) -> Self:
        is_box = self.length is not None or self.width is not None
        if is_box + (self.radius is not None) + (self.outline is not None) != 1:
            raise ValueError("give one of: 'length' and 'width'; 'radius'; 'outline'")
        if is_box and None in (self.length, self.width):
            raise ValueError(f"the key '{'length' if self.length is None else 'width'}' is missing")
        if self.route is not None and self.speed is None:
            raise ValueError("a 'route' needs a 'speed'")
        if self.route is None and self.speed:
            raise ValueError("a 'speed' needs a 'route' to follow")
        if self.route is not None and self.recording is not None:
            raise ValueError("give either 'route' or 'recording'")
        if self.recording and any(before[0] >= after[0] for before, after in pairwise(self.recording)):
            raise ValueError("the times of a 'recording' must increase")
        return self


class TransitionEntry(Entry):
    """A move between two states, on a letter for which the formula `on` holds."""

    source: str = Field(alias="from")
    on: str
    to: str


class AutomatonEntry(Entry):
    """A finite automaton over letters. It need not be deterministic or complete."""

    initial: str
    accepting: Annotated[list[str], Field(min_length=1)]
    transitions: list[TransitionEntry]


class RuleEntry(Entry):
    """A road rule, as a formula or an automaton. Lower classes matter more."""

    name: str = ""
    priority: int = Field(alias="class", ge=0)
    formula: str | None = None
    automaton: AutomatonEntry | None = None
    per: Literal["second", "event"] = "second"
    weight: Amount = 1.0
    enabled: bool = True

    @model_validator(mode="after")
    def _is_stated_once(self) -> Self:
        if (self.formula is None) == (self.automaton is None):
            raise ValueError("give either 'formula' or 'automaton'")
        return self


class FileEntry(Entry):
    """Another file, relative to this one."""

    file: str


class MountEntry(Entry):
    """A scanner's place: x ahead of the rear axle, y to the left, and the way that it faces."""

    x: Offset
    y: Offset = 0.0
    heading: Degrees = 0.0
    name: str = ""


class ScannerEntry(Entry):
    """A scanner as a rig file lists it."""

    name: str = ""
    mount: MountEntry


Mounts = Annotated[list[MountEntry | ScannerEntry], Field(min_length=1, max_length=limits.SCANNERS)]


class SimulationEntry(Entry):
    """How the simulated car and scanners fall short of the ideal. A limit of null is switched off."""

    limit_steering: bool = Simulation.limit_steering
    steering_time: Positive | None = Simulation.steering_time
    acceleration: Positive | None = Simulation.acceleration
    braking: Positive | None = Simulation.braking
    delay: Annotated[float, Field(ge=0, le=10)] = Simulation.delay
    range_noise: Size = Simulation.range_noise
    pose_noise: Size = Simulation.pose_noise
    dropouts: Share = Simulation.dropouts
    dazzle: Share = Simulation.dazzle
    stray_points: Share = Simulation.stray_points
    odometer_scale: Annotated[float, Field(ge=0.5, le=2)] = Simulation.odometer_scale
    steering_offset: Annotated[float, Field(ge=-0.1, le=0.1)] = Simulation.steering_offset
    odometry_noise: Share = Simulation.odometry_noise
    slip: Annotated[float, Field(ge=0, le=0.2)] = Simulation.slip
    localise: bool = Simulation.localise
    scanners: Literal["front", "all-round"] | Mounts = "front"


class ExpectEntry(Entry):
    """What `mvrrt test` asks of a drive: this outcome, at least this clearance, and at most each of the rest."""

    outcome: Literal["goal", "blocked", "collision", "fault", "timeout"] = "goal"
    unsafety: list[Annotated[float, Field(ge=0)]] | None = None
    clearance: Size | None = None
    duration: Amount | None = None
    off_centre: Size | None = None
    jerk: Amount | None = None


class RuleFile(Entry):
    """Rules that several scenarios share."""

    format: Format = FORMAT
    rules: list[RuleEntry]


class ScenarioFile(Entry):
    """An mvrrt scenario, in metres, seconds and degrees. x is east, y north, headings counter-clockwise from x."""

    format: Format = FORMAT
    name: str = ""
    traffic: Literal["left", "right"] | None = None
    map: MapEntry
    benchmark: bool = Field(False, description="Pose the map file's planning problem as CommonRoad's benchmark does.")
    vehicle: VehicleEntry = Field(default_factory=VehicleEntry)
    start: StartEntry | None = None
    goal: GoalEntry | None = None
    obstacles: Annotated[list[ObstacleEntry], Field(max_length=limits.OBSTACLES)] | None = None
    landmarks: Annotated[list[ObstacleEntry], Field(max_length=limits.OBSTACLES)] | None = None
    rules: list[RuleEntry] | FileEntry | Literal["paper", "road"] = Field(
        default_factory=list,
        description="Left out: the paper's four rules, and others that the scenario has a use for.",
    )
    simulation: SimulationEntry = Field(default_factory=SimulationEntry)
    expect: ExpectEntry | None = None
    vary: dict[str, Any] = Field({}, description="Values that `mvrrt test` sweeps or draws, by their dotted paths.")


JSON_SCHEMAS: dict[Path, type[BaseModel]] = {
    Path(__file__).parents[1] / "scenario.schema.json": ScenarioFile,
    Path(__file__).parents[1] / "rules.schema.json": RuleFile,
}


def json_schema(model: type[BaseModel]) -> dict[str, Any]:
    schema = model.model_json_schema()
    schema["properties"]["$schema"] = {"type": "string"}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}


if __name__ == "__main__":
    for file, model in JSON_SCHEMAS.items():
        write_text(file, json.dumps(json_schema(model), indent=1) + "\n")
