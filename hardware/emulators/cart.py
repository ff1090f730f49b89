"""The whole emulated cart: a world, its scanners, its kit, and the faults that befall them."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from cantools.database.can import Database

from hardware.bywire.dbc import load_dbc
from hardware.bywire.frames import Codec, MappingError
from hardware.bywire.mapping import KITS, OWN_KIT, Kit, shipped_kits
from hardware.emulators.faults import Injection
from hardware.emulators.kit import EmulatedKit
from hardware.emulators.own_kit import OwnKit
from hardware.emulators.pacmod import Pacmod
from hardware.emulators.raptor import Raptor
from hardware.emulators.scanner import EmulatedScanner
from hardware.emulators.slcan import BITRATE, EmulatedAdapter
from hardware.in_the_loop import cast_at
from hardware.lms200.scans import MIRROR_TURN, Variant
from hardware.simulated import Optics, scanner_mounts
from sim.world import World
from worlds.errors import InputError, Origin
from worlds.files.documents import read_document
from worlds.geometry.plane import Floats, Pose
from worlds.scenario import Scenario

RIG_HEADER = "# Written by `mvrrt emulate`. Its ports last for as long as that runs."
UNLIMITED = 1000.0  # m/s², as a rig file writes a limit that is switched off
EMULATED_KITS: dict[str, type[EmulatedKit]] = {OWN_KIT: OwnKit, "pacmod3": Pacmod, "raptor": Raptor}


class EmulatedCart:
    """The scenario's time starts when the kit is first enabled, so its traffic waits for the driving program.

    `mounts`, `drift` and `steering_offset` are the truth, which the rig file does not know.
    Raises InputError if the DBC does not suit the kit.
    """

    def __init__(
        self,
        scenario: Scenario,
        seed: int = 0,
        faults: Sequence[Injection] = (),
        drift: float = 0.0,
        *,
        kit: str = OWN_KIT,
        dbc: Path | None = None,
        mounts: Mapping[str, Pose] | None = None,
        steering_offset: float = 0.0,
    ) -> None:
        self.world = World(replace(scenario, start_speed=0.0), seed)
        self.injections = list(faults)
        self.kit = EMULATED_KITS[kit](self.world, _database(kit, dbc), drift, steering_offset)
        self.adapter = EmulatedAdapter(self.kit)
        self._kit_lines = f"  kit: {kit}\n" + (f"  dbc: {json.dumps(str(dbc.resolve()))}\n" if dbc else "")
        self._mounts = scanner_mounts(scenario)
        self.scanners = {
            name: EmulatedScanner(partial(self._sight, mount, Optics(self.world, name)))
            for name, mount in {**self._mounts, **(mounts or {})}.items()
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
        next(iter(self.scanners.values())).faults = faults
        self.kit.chassis.suffer(faults)

    def rig_text(self, scanner_ports: Mapping[str, str], can_port: str, baud: int) -> str:
        """A rig file that reaches this cart through the real drivers."""
        limits = self.world.scenario.simulation
        scanners = (
            f"  - name: {name if name.isidentifier() else json.dumps(name)}\n"
            f"    port: {json.dumps(scanner_ports[name])}\n    baud: {baud}\n"
            f"    mount: {{x: {mount.x:g}, y: {mount.y:g}, heading: {math.degrees(mount.heading):g}}}\n"
            for name, mount in self._mounts.items()
        )
        return (
            f"{RIG_HEADER}\nformat: 1\nscanners:\n{''.join(scanners)}drive:\n{self._kit_lines}{self.kit.rig_lines()}"
            f"  can:\n    interface: slcan\n    channel: {json.dumps(can_port)}\n    bitrate: {BITRATE}\n"
            "    options: {sleep_after_open: 0}\n"
            f"  handling: {{delay: {limits.delay + self.kit.REPORT_PERIOD:.3g}, "
            f"steering_time: {limits.steering_time or 0:g}, "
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


def _database(kit: str, dbc: Path | None) -> Database:
    database = load_dbc(dbc or KITS / f"{OWN_KIT}.dbc")
    try:
        Codec(read_document(shipped_kits()[kit], Kit), database)
    except MappingError as error:
        raise InputError(f"does not suit the kit {kit}: {error}", Origin(str(dbc))) from error
    return database
