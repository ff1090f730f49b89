"""Where the vehicle is and how it moves, from whatever its rig has: odometry, a pose port, or scans and a map."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from autopilot.localisation import make_localiser
from autopilot.localisation.frames import Odometry
from autopilot.mission import Mission
from autopilot.snapshot import Snapshot
from hardware.ports import Fix, Report, Rig, Scan
from worlds.geometry.plane import Pose

FIX_SMOOTHING = 1.0  # s, for a pose port
LOCALISER_SMOOTHING = 0.3  # s; a localiser has already weighed the odometry


class Estimator:
    """At each step, `take` the reports and then `localise`. Only the second is slow, so a command may leave between."""

    def __init__(self, mission: Mission, rig: Rig, seed: int = 0) -> None:
        self.odometry = Odometry(mission.start, FIX_SMOOTHING if rig.pose else LOCALISER_SMOOTHING)
        self._port = rig.pose
        self._localiser = None
        if rig.pose is None:
            self._localiser = make_localiser(mission.landmarks, mission.start, seed, rig.occupancy, rig.occupancy_frame)

    @property
    def speed(self) -> float:
        """As last reported; negative when the vehicle backs up."""
        return self.odometry.speed

    @property
    def curvature(self) -> float:
        return self.odometry.curvature

    @property
    def lost(self) -> bool:
        return bool(self._localiser and self._localiser.lost)

    def pose(self, time: float) -> Pose:
        """On the map, now or in the last seconds."""
        return self.odometry.pose(time)

    def take(self, reports: Sequence[Report]) -> None:
        self.odometry.take(reports)
        if self._port:
            self.odometry.correct(self._port.fix())
        if self._localiser:
            self._localiser.update(reports, ())

    def localise(self, scans: Sequence[Scan], now: float) -> None:
        """Matches scans with the map, unless the rig has a pose port."""
        if self._localiser:
            self._localiser.update((), scans)
            self.odometry.correct(Fix(now, self._localiser.pose_at(now)))

    def place(self, pose: Pose, now: float) -> None:
        """Says where the vehicle really is."""
        if self._localiser:
            self._localiser.set_pose(pose)
        self.odometry.place(Fix(now, pose))

    def described(self, snapshot: Snapshot) -> Snapshot:
        """The snapshot, with where its pose came from."""
        if self._localiser:
            return replace(snapshot, particles=self._localiser.particles, localisation=self._localiser.status)
        return replace(snapshot, localisation="from the pose port")
