"""A recorded drive, at a moment that the operator chooses."""

from __future__ import annotations

import threading
from collections.abc import Sequence

from cockpit.drawing.map.ros_map import RosMap
from cockpit.drawing.scene import Scene
from cockpit.frame import Frame
from cockpit.recording.events import Event
from cockpit.recording.history import Recording
from cockpit.recording.rerun import Rerun
from worlds.scenario import Scenario

_SAME_MOMENT = 0.05  # s: skipping from an event must not find that event again


class Playback:
    def __init__(self, recording: Recording, rerun: Rerun | None = None) -> None:
        self.recording = recording
        self.rerun = rerun
        self.time = recording.begins
        self.paused = False
        self.rate = 1.0

    def close(self) -> None:
        if self.rerun is not None:
            self.rerun.cancel()

    @property
    def index(self) -> int:
        return self.recording.index_at(self.time)

    @property
    def frame(self) -> Frame:
        return self.recording.frames[self.index]

    @property
    def events(self) -> Sequence[Event]:
        return self.recording.events

    @property
    def scenario(self) -> Scenario:
        return self.recording.scenarios[self.index]

    @property
    def ros_map(self) -> RosMap | None:
        return self.recording.ros_map

    def advance(self, seconds: float) -> None:
        if not self.paused:
            self.seek(self.time + seconds * self.rate)
            self.paused = self.time >= self.recording.ends

    def seek(self, time: float) -> None:
        self.time = min(max(time, self.recording.begins), self.recording.ends)

    def toggle_pause(self) -> None:
        if self.paused and self.time >= self.recording.ends:
            self.seek(self.recording.begins)
        self.paused = not self.paused

    def step(self) -> None:
        self.paused = True
        self.seek(self.recording.track[min(self.index + 1, len(self.recording.frames) - 1), 0])

    def set_rate(self, rate: float) -> None:
        self.rate = rate

    def skip(self, forwards: bool) -> None:
        """To the next event, or to the one before."""
        times = [self.recording.begins, *(event.time for event in self.recording.events), self.recording.ends]
        if forwards:
            self.seek(min((time for time in times if time > self.time + _SAME_MOMENT), default=times[-1]))
        else:
            self.seek(max((time for time in times if time < self.time - _SAME_MOMENT), default=times[0]))

    def compare(self) -> None:
        """Starts today's autopilot on the recorded scans. Its plans show as they come."""
        self.rerun = Rerun(self.recording)
        threading.Thread(target=self.rerun.run, name="rerun", daemon=True).start()

    def frame_at(self, moment: float) -> Frame:
        return self.recording.frame_at(moment)

    def scene(self) -> Scene:
        index = self.index
        rival = self.rerun.snapshots[index] if self.rerun and index < len(self.rerun.snapshots) else None
        frame, track = self.recording.moment(self.time), self.recording.trail_to(index)
        return Scene.of(self.scenario, frame, track, rival=rival, ros_map=self.ros_map)
