"""A user's mapping may read no gear and only some enables, as the stored samples of format 1 do."""

import re
from pathlib import Path

import pytest

from autopilot.safety.supervisor import Evidence, Supervisor
from hardware.bywire.mapping import KITS
from hardware.emulators.faults import Injection
from hardware.ports import Command
from tests.hardware.bench import ALL_KITS, DBCS, OTHER_KITS, Bench, vehicle_alone
from tests.reference import needs_data
from tests.sim.scenes import box, open_ground
from worlds.scenario import Simulation

SAMPLES = Path(__file__).parents[1] / "samples"
TICK = 0.03


class Trial(Bench):
    """An armed supervisor with the cart's scanners, and one parked car in view."""

    def __init__(self, folder, kit, *faults, edit=str, cars=1):
        def with_sample(text):
            dbc = "" if DBCS[kit] else f"\n  dbc: {KITS / 'mvrrt.dbc'}"
            return edit(re.sub("kit: .*", lambda _: f"kit: {SAMPLES / f'{kit}-mapping-1.yaml'}{dbc}", text))

        scenario = open_ground(*[box(25, 5)] * cars, simulation=Simulation())
        super().__init__(folder, scenario, kit=kit, faults=[*map(Injection.parse, faults)], edit=with_sample)
        self.truth = self.cart.world
        self.supervisor = Supervisor(scenario.vehicle, self.drive.handling, len(self.rig.scanners))
        self.supervisor.arm()

    def go(self, seconds, curvature=0.0):
        rig = self.rig
        for _ in range(round(seconds / TICK)):
            scans = [scan for scanner in rig.scanners for scan in scanner.poll()]
            evidence = Evidence(self.clock.now(), scans, rig.drive.poll(), rig.health())
            rig.drive.send(self.supervisor.step(Command(2.5, curvature), evidence))
            self.clock.sleep(TICK)
        return self


@pytest.mark.parametrize("kit", ALL_KITS)
def test_the_stored_mappings_still_drive(tmp_path, kit):
    trial = Trial(tmp_path, kit).go(4, curvature=0.05)
    assert (trial.supervisor.reason, trial.truth.speed) == (None, pytest.approx(2.5, abs=0.2))


@pytest.mark.parametrize("curvature", [0, -0.15])
@pytest.mark.parametrize("kit", OTHER_KITS)
def test_stuck_in_reverse_it_is_stopped_within_three_metres(tmp_path, kit, curvature):
    trial = Trial(tmp_path, kit, "stuck-in-reverse").go(3.5, curvature)
    assert re.match("stopped: .* moves backwards", trial.supervisor.status)
    assert -3 < trial.truth.pose.x < 0


@needs_data
@pytest.mark.parametrize("blind", [{"cars": 0}, {"edit": vehicle_alone}], ids=["nothing in view", "simulated scanners"])
def test_it_stops_if_nothing_shows_which_way_it_moves(tmp_path, blind):
    trial = Trial(tmp_path, "raptor", "stuck-in-reverse", **blind).go(4)
    assert trial.supervisor.status.startswith("stopped: neither the kit nor a real scanner shows")
    assert trial.truth.pose.x > -5


@pytest.mark.parametrize("kit", OTHER_KITS)
def test_a_time_out_is_still_braked_for(tmp_path, kit):
    trial = Trial(tmp_path, kit, "time-out@2").go(4)
    assert (trial.truth.speed, trial.supervisor.status[:7]) == (0, "stopped")
    assert trial.truth.pose.x > 1
