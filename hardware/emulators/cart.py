"""The whole emulated cart: a world, its scanners, its kit, and the faults that befall them."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from hardware.emulators.faults import Injection
from hardware.emulators.kit import REPORT_PERIOD, EmulatedKit
from hardware.emulators.scanner import EmulatedScanner
from hardware.emulators.slcan import BITRATE, EmulatedAdapter
from hardware.in_the_loop import cast_at
from hardware.lms200.scans import MIRROR_TURN, Variant
from hardware.simulated import Optics, default_mounts
from sim.world import World
from worlds.geometry.plane import Floats, Pose
from worlds.scenario import Scenario

RIG_HEADER = "# Written by `mvrrt emulate`. Its ports last for as long as that runs."
UNLIMITED = 1000.0  # m/s², as a rig file writes a limit that is switched off


class EmulatedCart:
    """The scenario's time starts when the kit is first enabled, so its traffic waits for the driving program."""

    def __init__(self, scenario: Scenario, seed: int = 0, faults: Sequence[Injection] = (), drift: float = 0.0) -> None:
        self.world = World(scenario, seed)
        self.injections = list(faults)
        self.kit = EmulatedKit(self.world, drift)
        self.adapter = EmulatedAdapter(self.kit)
        self._mounts = default_mounts(scenario.vehicle)
        self.scanners = {
            name: EmulatedScanner(partial(self._sight, mount, Optics(self.world, name)))
            for name, mount in self._mounts.items()
        }

    @property
    def started(self) -> bool:
        return self.world.epoch is not None

    def advance(self, now: float) -> None:
        if self.started or self.kit.enabled:
            self.world.keep_up(now)
        time = self.world.time if self.started else -math.inf
        faults = {injection.fault for injection in self.injections if injection.start <= time < injection.end}
        # One scanner's failing is the harder to notice, so the others stay well.
        self.kit.faults = next(iter(self.scanners.values())).faults = faults

    def rig_text(self, scanner_ports: Mapping[str, str], can_port: str, baud: int) -> str:
        """A rig file that reaches this cart through the real drivers."""
        limits = self.world.scenario.simulation
        scanners = (
            f"  - name: {name}\n    port: {json.dumps(scanner_ports[name])}\n    baud: {baud}\n"
            f"    mount: {{x: {mount.x:g}, y: {mount.y:g}, heading: {math.degrees(mount.heading):g}}}\n"
            for name, mount in self._mounts.items()
        )
        return (
            f"{RIG_HEADER}\nformat: 1\nscanners:\n{''.join(scanners)}drive:\n  kit: mvrrt\n"
            f"  can:\n    interface: slcan\n    channel: {json.dumps(can_port)}\n    bitrate: {BITRATE}\n"
            "    options: {sleep_after_open: 0}\n"
            f"  handling: {{delay: {limits.delay + REPORT_PERIOD:g}, steering_time: {limits.steering_time or 0:g}, "
            f"acceleration: {limits.acceleration or UNLIMITED:g}, braking: {limits.braking or UNLIMITED:g}}}\n"
            "pose: localised\n"
        )

    def _sight(self, mount: Pose, optics: Optics, variant: Variant, began: float) -> Floats | None:
        """Each turn of the mirror sees from where the cart is halfway through its sweep."""
        angles, turns = variant.angles, variant.turns
        ranges = np.empty_like(angles)
        for turn in range(turns):
            time = began + (turn + variant.field / 720) * MIRROR_TURN - (self.world.epoch or 0.0)
            ranges[turn::turns] = cast_at(self.world, time, mount, angles[turn::turns], landmarks=True)
        return optics.measure(ranges)
