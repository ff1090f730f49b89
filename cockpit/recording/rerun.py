"""Runs a recording's scans through today's autopilot, and compares its plans with the recorded ones.

The cart goes where it went, whatever the new autopilot would do, since the scans were taken from there.
"""

from __future__ import annotations

import dataclasses
from contextlib import closing

import numpy as np
import shapely

from autopilot.loop import Autopilot
from autopilot.mission import Mission
from autopilot.snapshot import Snapshot
from cockpit.drawing.trails import trail_of
from cockpit.recording.history import Recording
from hardware.ports import Command, Fix, Handling, Health, Report, Rig, Scan
from hardware.simulated import VirtualClock
from planner.results import Plan
from worlds.geometry.plane import Floats, Pose

AGREEMENT = 0.5  # m within which two plans are the same manoeuvre

_HORIZON = 5.0  # s of each plan that are compared: what lies further on is replanned before it matters


class _Tape:
    """The recorded tick that is being played, as a drive and a source of poses."""

    handling = Handling()

    def __init__(self, seen: Snapshot, scan_lead: float) -> None:
        self.seen = seen
        self.scan_lead = scan_lead  # s by which the rig's clock was ahead of the drive's

    def send(self, command: Command | None) -> None:
        """Nothing can be driven."""

    def poll(self) -> list[Report]:
        seen = self.seen
        return [Report(seen.time, seen.speed, seen.command.curvature if seen.command else 0.0)]

    def health(self) -> Health:
        return Health("recorded drive", False, "replaying", 0.0, 0.0)

    def fix(self) -> Fix:
        return Fix(self.seen.time, self.seen.pose)


class _TapedScanner:
    def __init__(self, name: str, tape: _Tape) -> None:
        self._name, self._tape = name, tape

    def poll(self) -> list[Scan]:
        mine = (scan for scan in self._tape.seen.scans if scan.scanner == self._name)
        return [dataclasses.replace(scan, time=scan.time - self._tape.scan_lead) for scan in mine]

    def health(self) -> Health:
        return Health(self._name, False, "replaying", 0.0, 0.0)


class Rerun:
    """`plans` and `gaps` grow by one for each frame as `run` goes on, and may be read from another thread."""

    def __init__(self, recording: Recording) -> None:
        self.plans: list[Plan | None] = []
        self.gaps: list[float] = []  # m between the two plans; inf where only one had a plan, NaN where neither did
        self._recording = recording
        self._cancelled = False

    @property
    def share_done(self) -> float:
        return len(self.gaps) / len(self._recording.frames)

    def cancel(self) -> None:
        self._cancelled = True

    def run(self) -> None:
        recording, scenario = self._recording, self._recording.scenarios[0]
        taken = [(scan.scanner, scan.time - frame.seen.time) for frame in recording.frames for scan in frame.seen.scans]
        # No scan is from the future, so the freshest one tells how the two clocks lie.
        tape, clock = _Tape(recording.frames[0].seen, max((lead for _, lead in taken), default=0.0)), VirtualClock()
        rig = Rig(clock, tuple(_TapedScanner(name, tape) for name in sorted(dict(taken))), tape, tape)
        with closing(Autopilot(Mission.of(scenario), rig, recording.seed)) as autopilot:
            for frame, now in zip(recording.frames, recording.scenarios, strict=True):
                if self._cancelled:
                    return
                if now.goal != scenario.goal:
                    autopilot.set_goal(now.goal)
                if now.rules != scenario.rules:
                    autopilot.set_rules(now.rules)
                scenario, tape.seen = now, frame.seen
                clock.sleep_until(frame.seen.time)
                self.plans.append(autopilot.step().plan)
                self.gaps.append(np.nan if frame.outcome else _gap(frame.seen.plan, self.plans[-1], frame.seen.pose))

    def summary(self) -> str:
        if self.share_done < 1:
            return f"Running the recorded scans: {self.share_done:.0%}"
        gaps = np.array(self.gaps)
        if np.isnan(gaps).all():
            return "Neither autopilot had a plan."
        agreeing = np.mean(gaps[~np.isnan(gaps)] <= AGREEMENT)
        text = f"Today's plan is within {AGREEMENT} m of the recorded one for {agreeing:.0%} of the drive."
        if np.isfinite(gaps).any():
            worst = int(np.argmax(np.where(np.isfinite(gaps), gaps, -1)))
            text += f" They differ most at {self._recording.track[worst, 0]:.1f} s, by {gaps[worst]:.2f} m."
        if np.isinf(gaps).any():
            text += f" At {self._recording.track[np.argmax(np.isinf(gaps)), 0]:.1f} s only one of them has a plan."
        return text


def _gap(then: Plan | None, today: Plan | None, pose: Pose) -> float:
    if then is None or today is None:
        return np.nan if then is today else np.inf
    one, other = (shapely.linestrings(_ahead(plan, pose)) for plan in (then, today))
    return float(shapely.hausdorff_distance(one, other))


def _ahead(plan: Plan, pose: Pose) -> Floats:
    trail = trail_of(plan)
    now = trail.time_nearest(pose.x, pose.y)
    return trail.between(now, now + _HORIZON)
