"""A drive that can be looked back on, whether it was read from a file or is still going on."""

from __future__ import annotations

import bisect
import dataclasses
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from cockpit.drawing.map.ros_map import RosMap
from cockpit.drawing.trails import Trail
from cockpit.frame import Frame
from cockpit.recording.events import Event, EventSpotter
from cockpit.recording.interpolation import between
from cockpit.recording.thinning import Thinner
from hardware.ports import Handling, OdometryCorrection
from worlds.geometry.plane import Floats
from worlds.scenario import Scenario

_TRACK_STEP = 0.15  # m between the points of a drawn track


@dataclass(frozen=True, eq=False)
class Recording:
    """Frames, with the scenario as it stood at each and a row of (t, x, y) for each. It is never empty."""

    frames: Sequence[Frame]
    scenarios: Sequence[Scenario]
    track: Floats
    events: Sequence[Event]
    seed: int = 0
    has_scans: bool = False
    cut_short: bool = False  # its file ends before the drive did
    handling: Handling = field(default_factory=Handling)
    odometry: OdometryCorrection = field(default_factory=OdometryCorrection)  # already applied to the speeds in it
    ros_map: RosMap | None = None  # the one that the rig localised on

    @property
    def begins(self) -> float:
        return float(self.track[0, 0])

    @property
    def ends(self) -> float:
        return float(self.track[-1, 0])

    def index_at(self, time: float) -> int:
        """The last frame at or before a time."""
        return max(int(np.searchsorted(self.track[:, 0], time, "right")) - 1, 0)

    def frame_at(self, time: float) -> Frame:
        return self.frames[self.index_at(time)]

    def moment(self, time: float) -> Frame:
        """The frame at a time, with all that moves eased into place. That shows it one frame late."""
        index = self.index_at(time)
        if not index or time >= self.ends:
            return self.frames[index]
        earlier, later = self.track[index - 1 : index + 1, 0]
        return between(self.frames[index - 1], self.frames[index], (time - later) / max(later - earlier, 1e-9))

    def trail_to(self, index: int) -> Trail:
        return Trail(self.track[: index % len(self.frames) + 1], self.frames[index].violations)


class History:
    """A frame listener that keeps a drive in memory, less its raw scans. Other threads may read it meanwhile."""

    def __init__(self, scenario: Scenario, most_frames: int | None = None) -> None:
        self.scenario = scenario  # set it to tell of an edit
        self.events: list[Event] = []
        self.ros_map: RosMap | None = None
        self._moments: deque[tuple[Frame, Scenario]] = deque(maxlen=most_frames)
        self._spotter = EventSpotter(scenario)
        self._thinner = Thinner()
        self._track = np.empty((1024, 3))
        self._track_length = 0

    def __call__(self, frame: Frame) -> None:
        scenario, seen = self.scenario, frame.seen
        last, last_scenario = self._moments[-1] if self._moments else (None, scenario)
        edited = scenario is not last_scenario
        self.events += (news := self._spotter.spot(frame, scenario))
        is_same = last and (frame.outcome, frame.pose, seen.speed) == (last.outcome, last.pose, last.seen.speed)
        if frame.outcome and is_same and not (news or edited):
            return  # the drive is over, and standing there is not worth keeping
        without_scans = dataclasses.replace(frame, seen=dataclasses.replace(seen, scans=()))
        self._moments.append((self._thinner.thinned(without_scans), scenario))
        self._extend_track(seen.time, frame.pose.x, frame.pose.y)

    def trail(self, frame: Frame) -> Trail:
        length = self._track_length  # read first: the array may be swapped for a longer one
        return Trail(self._track[:length], frame.violations)

    def frame_at(self, time: float) -> Frame:
        index = bisect.bisect_right(self._moments, time, key=lambda moment: moment[0].seen.time)
        return self._moments[max(index - 1, 0)][0]

    def recording(self) -> Recording | None:
        moments = self._moments.copy()
        if not moments:
            return None
        frames, scenarios = zip(*moments, strict=True)
        track = np.array([(frame.seen.time, frame.pose.x, frame.pose.y) for frame in frames])
        events = sorted(each for each in self.events if each.time >= track[0, 0])
        return Recording(frames, scenarios, track, events, ros_map=self.ros_map)

    def _extend_track(self, time: float, x: float, y: float) -> None:
        length = self._track_length
        if length and np.hypot(*(self._track[length - 1, 1:] - (x, y))) < _TRACK_STEP:
            return
        if length == len(self._track):
            self._track = np.concatenate([self._track, self._track])
        self._track[length] = time, x, y
        self._track_length += 1
