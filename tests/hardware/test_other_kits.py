import numpy as np
import pytest

from autopilot.loop import PERIOD, Autopilot
from autopilot.mission import Mission
from hardware.ports import Command
from hardware.rigfile import bring_to_rest, bundle, can_drive
from hardware.rigschema import read_rig
from sim.world import World
from tests.hardware.bench import BenchClock
from tests.hardware.other_kits import DBC, RATIO, WHEELBASE, Pacmod, Raptor
from tests.reference import needs_data
from worlds.scenario import Vehicle
from worlds.scenario_files.loading import scenario_from_data

pytestmark = needs_data
GO = Command(2.8, 0.1, signal="left")


class Yard:
    def __init__(self, folder, kind):
        self.clock = BenchClock(step=0.002)
        self.kit = kind(self.clock)
        (folder / "rig.yaml").write_text(
            f"scanners: simulated\ndrive:\n  kit: {kind.name}\n  dbc: {DBC / kind.dbc}\n"
            f"  can: {{interface: virtual, channel: yard}}\n  steering: {{wheelbase: {WHEELBASE}, ratio: {RATIO}}}\n"
        )
        self.rig_file = read_rig(folder / "rig.yaml")
        self.drive = can_drive(self.rig_file, Vehicle(), self.kit, self.clock.now)
        self.clock.jobs = [self.kit.run, self.drive.service]
        self.hold(None, 0.2)

    def hold(self, command, seconds):
        for _ in range(round(seconds / 0.04)):
            self.drive.send(command)
            self.clock.sleep(0.04)
        return self.drive.poll()


@pytest.fixture(params=[Pacmod, Raptor])
def yard(request, tmp_path):
    return Yard(tmp_path, request.param)


def test_it_enables_holds_speed_and_curvature_and_stops_within_the_kits_rules(yard):
    reports = yard.hold(GO, 6)
    assert (yard.kit.speed, reports[-1].speed) == pytest.approx((2.8, 2.8), abs=0.08)
    assert (yard.kit.curvature, reports[-1].curvature) == pytest.approx((0.1, 0.1), abs=0.001)
    assert max(report.speed for report in reports) < 2.8 * 1.1
    assert yard.kit.signals_left
    yard.hold(Command(), 2)
    assert yard.kit.speed == 0
    assert yard.kit.breaches == []
    for times in yard.kit.sent_at.values():
        assert 1 / np.diff(times).mean() == pytest.approx(30 if isinstance(yard.kit, Pacmod) else 50, rel=0.02)


def test_the_autopilot_overtakes_on_it(yard):
    scenario = scenario_from_data(
        {
            "map": {"roads": [{"centre": [[0, 0], [40, 0]]}]},
            "start": {"x": 3, "y": -1.75, "heading": 0},
            "goal": {"x": 27, "y": -1.75, "heading": 0},
            "obstacles": [{"x": 14, "y": -1.75, "length": 4.5, "width": 1.8}],
        }
    )
    world = World(scenario)
    autopilot = Autopilot(Mission.of(scenario), bundle(yard.rig_file, world, yard.clock, {}, yard.drive))
    autopilot.arm()
    while (seen := autopilot.step()).outcome is None and seen.time < 30:
        yard.clock.sleep(PERIOD)
    assert (seen.outcome, yard.kit.breaches) == ("goal", [])
    assert world.clearance >= 0.25


def test_closing_stops_a_kit_that_would_roll_on_and_then_lets_it_go(yard):
    yard.hold(GO, 3)
    began = yard.clock.now()
    bring_to_rest(yard.drive, Vehicle(), yard.clock)
    assert yard.kit.speed < 0.02
    assert not yard.kit.enabled
    assert yard.clock.now() - began < 1.2


def test_the_drivers_override_is_reported_and_not_fought(yard):
    yard.hold(GO, 1)
    yard.kit.override = True
    assert yard.hold(GO, 0.08)[-1].override
    yard.kit.override = False
    yard.hold(Command(brake=True), 1)
    assert not yard.kit.enabled


@pytest.mark.parametrize(
    ("signal", "raw", "cause"),
    [("VEHICLE_SPEED", 32767, "NOT_AVAIL"), ("OUTPUT_VALUE", 32763, "RESERVED")],
)
def test_pacmods_largest_raw_values_are_no_measurement(tmp_path, signal, raw, cause):
    yard = Yard(tmp_path, Pacmod)
    yard.hold(GO, 1)
    yard.kit.raw[signal] = raw
    assert all(report.speed < 3 and abs(report.curvature) < 0.11 for report in yard.hold(GO, 0.2))
    assert cause in yard.drive.health().fault
    assert yard.kit.commands["BRAKE_CMD"]["BRAKE_CMD"] == 1


def test_pacmods_emergency_stop_is_a_fault(tmp_path):
    yard = Yard(tmp_path, Pacmod)
    yard.hold(GO, 1)
    yard.kit.raw["ESTOP"] = 1
    assert yard.hold(GO, 0.08)[-1].fault == "ESTOP"
