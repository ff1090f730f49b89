"""Runs a recording's scans and lights through today's autopilot, and compares what it does with what was done.

The vehicle goes where it went, whatever the new autopilot would do, since the scans were taken from there.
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
from cockpit.explain.driven import decision_in_force
from cockpit.frame import Frame
from cockpit.lights import colours_shown
from cockpit.recording.history import Recording
from cockpit.recording.thinning import Thinner
from hardware.ports import Command, Fix, Health, Report, Rig, Scan
from hardware.simulated import VirtualClock
from planner.results import Plan
from worlds.geometry.plane import Floats, Pose
from worlds.maps.lanemap import Colour

AGREEMENT = 0.5  # m within which two routes are the same

_HORIZON = 5.0  # s of each route that are compared: what lies further on is replanned before it matters


class _Playback:
    """The recorded tick that is being played, as a drive, a source of poses and the lights."""

    def __init__(self, recording: Recording, lead: float) -> None:
        self.frame = recording.frames[0]
        self.lead = lead  # s by which the rig's clock was ahead of the drive's
        self.handling = recording.handling
        self._map = recording.scenarios[0].map
        self._has_reports = any(frame.seen.reports for frame in recording.frames)  # format 1 has none

    def send(self, command: Command | None) -> None:
        """Nothing can be driven."""

    def poll(self) -> list[Report]:
        seen = self.frame.seen
        if self._has_reports:
            return [dataclasses.replace(report, time=report.time - self.lead) for report in seen.reports]
        return [Report(seen.time, seen.speed, seen.command.curvature if seen.command else 0.0)]

    def health(self) -> Health:
        return Health("recorded drive", False, "replaying", 0.0, 0.0)

    def fix(self) -> Fix:
        return Fix(self.frame.seen.time, self.frame.seen.pose)

    def colours(self) -> tuple[Colour | None, ...]:
        return self.frame.seen.lights or colours_shown(self._map, self.frame)


class _RecordedScanner:
    def __init__(self, name: str, playback: _Playback) -> None:
        self._name, self._playback = name, playback

    def poll(self) -> list[Scan]:
        mine = (scan for scan in self._playback.frame.seen.scans if scan.scanner == self._name)
        return [dataclasses.replace(scan, time=scan.time - self._playback.lead) for scan in mine]

    def health(self) -> Health:
        return Health(self._name, False, "replaying", 0.0, 0.0)


class Rerun:
    """`snapshots` and `gaps` grow by one for each frame as `run` goes on, and may be read from another thread."""

    def __init__(self, recording: Recording) -> None:
        self.snapshots: list[Snapshot] = []  # today's: only the route, the decision and the lights are kept
        self.gaps: list[float] = []  # m between the two routes; inf where only one had a route, NaN where neither did
        self.decided = self.decided_alike = 0  # frames in which both had a decision, and the same manoeuvre
        self.error: str | None = None  # what ended it early
        self._first_difference = ""
        self._recording = recording
        self._had_routes = True
        self._cancelled = False

    @property
    def share_done(self) -> float:
        return len(self.gaps) / len(self._recording.frames)

    def cancel(self) -> None:
        self._cancelled = True

    def run(self) -> None:
        try:
            self._run()
        except Exception as error:
            self.error = f"{type(error).__name__}: {error}"
            raise

    def summary(self) -> str:
        if self.error is not None:
            return f"Today's autopilot failed after {self.share_done:.0%} of the recording: {self.error}"
        if self.share_done < 1:
            return f"Running the recorded scans: {self.share_done:.0%}"
        if not self.decided:
            return self._routes_compared()
        alike = f"It chooses the same manoeuvre for {_percent(self.decided_alike / self.decided)} of the drive."
        return " ".join(filter(None, (self._routes_compared(), alike, self._first_difference)))

    def _run(self) -> None:
        recording, scenario = self._recording, self._recording.scenarios[0]
        taken = [(scan.scanner, scan.time - frame.seen.time) for frame in recording.frames for scan in frame.seen.scans]
        self._had_routes = any(frame.seen.plan for frame in recording.frames)
        reported = (report.time - frame.seen.time for frame in recording.frames for report in frame.seen.reports)
        # No scan or report is from the future, so the freshest one tells how the two clocks lie.
        lead = max([*reported, *(ahead for _, ahead in taken)], default=0.0)
        playback, clock = _Playback(recording, lead), VirtualClock()
        scanners = tuple(_RecordedScanner(name, playback) for name in dict(taken))
        rig, thinner = Rig(clock, scanners, playback, playback, lights=playback), Thinner()
        with closing(Autopilot(Mission.of(scenario), rig, recording.seed)) as autopilot:
            for frame, now in zip(recording.frames, recording.scenarios, strict=True):
                if self._cancelled:
                    return
                if now.goal != scenario.goal:
                    autopilot.set_goal(now.goal)
                if now.rules != scenario.rules:
                    autopilot.set_rules(now.rules)
                scenario, playback.frame = now, frame
                clock.sleep_until(frame.seen.time)
                seen = autopilot.step()
                kept = Snapshot(
                    seen.time, seen.pose, seen.speed, plan=seen.plan, decision=seen.decision, lights=seen.lights
                )
                self._compare(frame, thinner.thinned(Frame(kept, seen.pose)).seen)

    def _compare(self, frame: Frame, today: Snapshot) -> None:
        self.snapshots.append(today)
        if (then := decision_in_force(frame)) and today.decision:
            self.decided += 1
            self.decided_alike += then.manoeuvre == today.decision.manoeuvre
            if then.manoeuvre != today.decision.manoeuvre and not self._first_difference:
                self._first_difference = (
                    f"At {frame.seen.time:.1f} s it would first be {today.decision.words} instead of {then.words}."
                )
        self.gaps.append(np.nan if frame.outcome else self._gap(frame, today.plan))

    def _gap(self, frame: Frame, today: Plan | None) -> float:
        seen = frame.seen
        if not self._had_routes:  # a user's agent drove, so the track is all that there is to go by
            if today is None:
                return np.nan
            driven = self._recording.trail_to(-1).between(seen.time, seen.time + _HORIZON)
            route = shapely.linestrings(trail_of(today).rows[:, 1:])
            return float(shapely.distance(shapely.points(driven), route).max())
        if seen.plan is None or today is None:
            return np.nan if seen.plan is today else np.inf
        one, other = (shapely.linestrings(_ahead(plan, seen.pose, seen.speed)) for plan in (seen.plan, today))
        return float(shapely.hausdorff_distance(one, other))

    def _routes_compared(self) -> str:
        gaps, times = np.array(self.gaps), self._recording.track[:, 0]
        if np.isnan(gaps).all():
            return "Neither had a plan."
        agreeing, other = np.mean(gaps[~np.isnan(gaps)] <= AGREEMENT), "one" if self._had_routes else "track"
        text = f"Today's plan is within {AGREEMENT} m of the recorded {other} for {_percent(agreeing)} of the drive."
        if np.isfinite(gaps).any():
            worst = int(np.argmax(np.where(np.isfinite(gaps), gaps, -1)))
            text += f" They differ most at {times[worst]:.1f} s, by {gaps[worst]:.2f} m."
        if np.isinf(gaps).any():
            text += f" At {times[np.argmax(np.isinf(gaps))]:.1f} s only one of them has a plan."
        return text


def _percent(share: float) -> str:
    """Says 100% only of the whole."""
    return f"{share if share == 1 else min(share, 0.99):.0%}"


def _ahead(plan: Plan, pose: Pose, speed: float) -> Floats:
    trail = trail_of(plan)
    now = trail.time_at(pose, speed)
    return trail.between(now, now + _HORIZON)
