"""The drive that is going on: its session, and what keeps it."""

from __future__ import annotations

import itertools
import time
from collections import deque
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from autopilot.agents.agent import Agent
from autopilot.loop import PERIOD
from cockpit.drawing.map.ros_map import RosMap
from cockpit.drawing.scene import Scene
from cockpit.frame import Frame
from cockpit.recording.events import Event
from cockpit.recording.history import History
from cockpit.recording.interpolation import between
from cockpit.results import DriveResult
from cockpit.session import DriveSession, Listener
from hardware.ports import Command
from worlds.maps.lanemap import Colour
from worlds.scenario import Scenario

if TYPE_CHECKING:
    from cockpit.recording.recorder import Recorder

_FRAMES_KEPT = round(600 / PERIOD)  # ten minutes to look back on
_LAG = 1.3  # control periods by which the picture is behind, so that there is always a frame to move towards
_EDIT_PERIOD = 0.1  # s between the edits of a drag that the autopilot is told of
_ARMING = 1.0  # s for which a vehicle that was just armed counts as armed, whatever the last frame says


@dataclass(frozen=True)
class Setup:
    """What the command line asks of every drive in the window."""

    rig: str = "sim"
    seed: int = 0
    record: Path | None = None
    keeps_all: bool = False  # of a drive, however long, for its video
    agent: Agent | None = None  # drives in the autopilot's place
    rviz: bool = False


class LiveDrive:
    def __init__(self, scenario: Scenario, setup: Setup, armed: bool = False) -> None:
        self.scenario = scenario
        self.on_rig = setup.rig != "sim"
        self.history = History(scenario, None if setup.keeps_all else _FRAMES_KEPT)
        self.recorder: Recorder | None = None
        self.rate = 1.0
        self.hand: Command | None = None  # what the keys ask for, while they drive
        self.held_lights: dict[int, Colour] = {}  # by the index of the stop line
        self.not_restarted = ""  # once it is closed: why no drive took its place
        self._arrivals: deque[tuple[float, Frame]] = deque(maxlen=4)
        self._ending: DriveResult | None = None
        self._told_at = 0.0
        self._armed_at = time.monotonic() if armed else -_ARMING
        listeners: list[Listener] = [self.history, self._note]
        with ExitStack() as opened:
            if setup.record is not None:
                from cockpit.recording.recorder import Recorder  # slow to load, and seldom wanted

                self.recorder = opened.enter_context(Recorder(setup.record, scenario, setup.seed))
                listeners.append(self.recorder)
            tap = self.recorder.tap if self.recorder else None
            session = DriveSession(
                scenario,
                setup.rig,
                setup.seed,
                armed=armed,
                realtime=True,
                listeners=listeners,
                tap=tap,
                agent=setup.agent,
                rviz=setup.rviz,
            )
            self.session = opened.enter_context(session)
            self.history.ros_map = RosMap.of(session.rig)
            if self.recorder is not None:
                self.recorder.describe(session.rig)
            self._opened = opened.pop_all()

    def close(self) -> None:
        self._opened.close()

    @property
    def frame(self) -> Frame | None:
        return None if self.not_restarted else self.session.frame

    @property
    def events(self) -> Sequence[Event]:
        return self.history.events

    @property
    def ros_map(self) -> RosMap | None:
        return self.history.ros_map

    @property
    def paused(self) -> bool:
        return self.session.paused

    @property
    def real_and_armed(self) -> bool:
        armed = time.monotonic() < self._armed_at + _ARMING or (self.frame is not None and self.frame.seen.armed)
        return armed and not self.session.simulated

    def result(self) -> DriveResult:
        """The drive up to its outcome, however long the window has stood open since."""
        return self._ending if self._ending is not None and self.session.error is None else self.session.result()

    def arm(self) -> None:
        self._armed_at = time.monotonic()
        self.session.arm()

    def toggle_pause(self) -> None:
        if self.paused:
            self.session.resume()
        else:
            self.session.pause()

    def step(self) -> None:
        self.session.pause()
        self.session.step_once()

    def set_rate(self, rate: float) -> None:
        self.rate = rate
        self.session.set_rate(rate)

    def steer(self, command: Command | None) -> None:
        if command != self.hand:
            self.hand = command
            self.session.drive_by_hand(command)

    def switch_light(self, index: int, colour: Colour | None) -> None:
        """None gives it back to its cycle."""
        self.session.switch_light(index, colour)
        if colour is None:
            self.held_lights.pop(index, None)
        else:
            self.held_lights[index] = colour

    def pass_on_edits(self) -> None:
        """Tells the session of `scenario`, if that has changed, but not at every twitch of the mouse."""
        is_due = not self.not_restarted and time.monotonic() > self._told_at + _EDIT_PERIOD
        if is_due and self.scenario is not self.history.scenario:
            self._told_at = time.monotonic()
            self.session.edit(self.scenario)
            self.history.scenario = self.scenario
            if self.recorder is not None:
                self.recorder.scenario = self.scenario

    def frame_at(self, moment: float) -> Frame:
        return self.history.frame_at(moment)

    def scene(self) -> Scene:
        frame = self.frame
        if frame is None:
            return Scene.of(self.scenario, None, ros_map=self.ros_map)
        shown_at = time.monotonic() - _LAG * PERIOD / self.rate
        for (earlier, before), (later, after) in itertools.pairwise(self._arrivals.copy()):
            if later > max(shown_at, earlier):
                frame = between(before, after, (shown_at - earlier) / (later - earlier))
                break
        return Scene.of(self.scenario, frame, self.history.trail(frame), ros_map=self.ros_map)

    def _note(self, frame: Frame) -> None:
        before = self._arrivals[-1][1].outcome if self._arrivals else None
        self._arrivals.append((time.monotonic(), frame))
        if frame.outcome != before:
            self._ending = self.session.result() if frame.outcome else None
