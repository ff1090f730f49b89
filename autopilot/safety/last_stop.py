"""Brakes a vehicle to rest when the control loop can no longer be trusted to."""

from __future__ import annotations

from collections.abc import Callable

from autopilot.safety.supervisor import Evidence, Supervisor
from hardware.ports import Command, Rig
from worlds.scenario import Vehicle

_PERIOD = 0.03  # s


def brake_to_rest(
    rig: Rig, vehicle: Vehicle, curvature: float, reason: str, watch: Callable[[Supervisor], object] | None = None
) -> Supervisor:
    """Returns once more braking can do no good. The `status` and `alarm` of the result say how that ended."""
    supervisor = Supervisor(vehicle, rig.drive.handling, scanners=0, brake_for_obstacles=False)
    supervisor.arm()
    supervisor.stop(reason)
    while True:
        evidence = Evidence(rig.clock.now(), reports=rig.drive.poll())
        rig.drive.send(supervisor.step(Command(curvature=curvature), evidence))
        if watch:
            watch(supervisor)
        if supervisor.finished:
            return supervisor
        rig.clock.sleep_until(evidence.time + _PERIOD)
