"""Nothing that is commanded is assumed to have happened: the supervisor and the driver, against each emulated kit."""

import logging
from dataclasses import replace

import pytest

from autopilot.safety.supervisor import Evidence, Supervisor
from hardware.drives import bring_to_rest
from hardware.emulators.faults import Injection
from hardware.ports import Command
from tests.hardware.bench import ALL_KITS, OTHER_KITS, Bench, vehicle_alone
from tests.sim.scenes import open_ground
from worlds.scenario import Simulation, Vehicle

GO, BACK, TICK = Command(2.8, 0.05), Command(-1.0), 0.03
CART = Vehicle(reverse=True)
every_kit, other_kits = pytest.mark.parametrize("kit", ALL_KITS), pytest.mark.parametrize("kit", OTHER_KITS)


class Trial(Bench):
    """An armed supervisor on open ground, with no scanners to slow the test down."""

    def __init__(self, folder, kit, *faults):
        scenario = open_ground(simulation=Simulation(), vehicle=CART)
        faults = [Injection.parse(fault) for fault in faults]
        super().__init__(folder, scenario, kit=kit, faults=faults, edit=vehicle_alone)
        self.truth, self.alarms = self.cart.world, []
        self.supervisor = Supervisor(CART, self.drive.handling, 0, brake_for_obstacles=False)
        self.supervisor.arm()

    def wish(self, command, seconds):
        supervisor, port = self.supervisor, self.drive
        for _ in range(round(seconds / TICK)):
            devices = [replace(port.health(), real=False)]  # or the supervisor would not do without scanners
            port.send(supervisor.step(command, Evidence(self.clock.now(), (), port.poll(), devices)))
            self.clock.sleep(TICK)
            self.alarms += filter(None, [supervisor.alarm])
            if supervisor.latched and supervisor.status.startswith("stopped"):
                assert abs(self.truth.speed) < 0.05
        return self

    def under_way(self, fault):
        assert self.wish(GO, 3.3).truth.speed > 2.5
        self.inject(fault)
        return self


@every_kit
def test_it_drives_backs_up_and_drives_on_with_each_gear_confirmed_first(tmp_path, kit):
    trial = Trial(tmp_path, kit)
    assert (trial.wish(GO, 4).truth.speed, trial.truth.curvature) == pytest.approx((2.8, 0.05), abs=0.15, rel=0.02)
    assert trial.wish(BACK, 3.5).truth.speed == pytest.approx(-1, abs=0.15)
    assert trial.hold(BACK, 0.08)[-1].speed == pytest.approx(trial.truth.speed, abs=0.03)
    assert trial.wish(GO, 2.2).truth.speed > 0.5
    assert not trial.supervisor.latched


@every_kit
def test_a_vehicle_left_in_reverse_is_shifted_before_it_moves(tmp_path, kit):
    trial = Trial(tmp_path, kit, "left-in-reverse").wish(GO, 2)
    assert trial.truth.track[:, 4].min() == 0 < trial.truth.speed


@every_kit
@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("stuck-in-reverse", "stays in reverse, but needs forward"),
        ("stuck-in-park", "stays in park, but needs forward"),
        ("parking-brake", "does not move"),
        *((f"{system}-disabled", "does not enable") for system in ("brake", "throttle", "steering", "shift")),
    ],
)
def test_a_vehicle_that_does_not_do_as_it_is_told_never_moves_off_and_that_is_a_fault(tmp_path, kit, fault, cause):
    trial = Trial(tmp_path, kit, fault).wish(GO, 1.4 if "disabled" in fault else 4)
    assert cause in trial.supervisor.status
    assert not trial.truth.track[:, 4].any()


@every_kit
def test_motion_the_wrong_way_is_stopped_within_a_metre(tmp_path, kit):
    trial = Trial(tmp_path, kit, "wrong-way").wish(GO, 3)
    assert trial.supervisor.status.startswith("stopped")
    assert "backwards" in trial.supervisor.reason
    assert -1 < trial.truth.pose.x < 0


@every_kit
@pytest.mark.parametrize(
    "fault",
    ["time-out", "stuck-in-park", "left-in-reverse", "throttle-disabled", "steering-disabled", "emergency-stop"],
)
def test_a_fault_under_way_ends_at_rest_with_no_alarm(tmp_path, kit, fault):
    trial = Trial(tmp_path, kit).under_way(fault).wish(GO, 1.8)
    assert (trial.truth.speed, trial.supervisor.status[:7], trial.alarms) == (0, "stopped", [])


@other_kits
def test_a_kit_that_timed_out_while_the_program_stalled_is_enabled_again_to_brake(tmp_path, kit):
    trial = Trial(tmp_path, kit).wish(GO, 3.3)
    jobs, trial.clock.jobs = trial.clock.jobs, trial.clock.jobs[:2]
    trial.clock.sleep(0.11)
    trial.clock.jobs, stalled_at = jobs, trial.truth.pose.x
    assert trial.wish(GO, 1.8).truth.speed == 0
    assert trial.truth.pose.x - stalled_at < 3


@other_kits
@pytest.mark.parametrize("delay", [0.09, 0.18, 0.24])
def test_it_is_never_enabled_again_against_the_driver(tmp_path, kit, delay):
    trial = Trial(tmp_path, kit).under_way("time-out").wish(GO, delay)
    trial.inject("override", 0.1)
    for _ in range(30):
        assert not trial.wish(GO, TICK).cart.kit.enabled
    assert trial.truth.speed > 1
    assert trial.supervisor.status == "let go: the driver took over"


@other_kits
def test_a_brake_that_still_obeys_is_not_let_go_to_enable_another_system(tmp_path, kit):
    trial = Trial(tmp_path, kit).under_way("steering-disabled")
    assert all("brake" in trial.wish(GO, TICK).cart.kit.systems for _ in range(40))


@pytest.mark.parametrize(
    ("fault", "alarm"), [("brake-disabled", "BRAKING HAS NO EFFECT"), ("bus-cut", "THE VEHICLE MAY STILL BE MOVING")]
)
@other_kits
def test_a_kit_that_rolls_on_raises_the_alarm(tmp_path, kit, fault, alarm):
    trial = Trial(tmp_path, kit).under_way(fault).wish(GO, 1.2)
    assert trial.truth.speed > 2
    assert trial.supervisor.alarm.startswith(alarm)


@every_kit
def test_brakes_that_fail_unreported_raise_the_alarm_and_closing_repeats_it(tmp_path, caplog, kit):
    trial = Trial(tmp_path, kit).wish(GO, 1.6)
    trial.inject("brake-failure")
    assert trial.wish(Command(), 1.1).supervisor.status == "NOT STOPPING: braking has no effect"
    with caplog.at_level(logging.CRITICAL):
        bring_to_rest(trial.drive, CART, trial.clock)
    assert "BRAKING HAS NO EFFECT" in caplog.text
    assert trial.truth.speed <= 0.03


@every_kit
def test_closing_brakes_to_rest_before_it_lets_go_even_if_the_kit_times_out_meanwhile(tmp_path, caplog, kit):
    trial = Trial(tmp_path, kit).under_way("time-out")
    began = trial.clock.now()
    bring_to_rest(trial.drive, CART, trial.clock)
    assert (trial.truth.speed, trial.cart.kit.enabled, caplog.text) == (0, False, "")
    assert trial.clock.now() - began < 2


@every_kit
@pytest.mark.parametrize(("seconds", "latched"), [(0.035, False), (0.2, True)])
def test_a_full_send_queue_is_a_fault_only_if_it_stays_full(tmp_path, kit, seconds, latched):
    trial = Trial(tmp_path, kit).wish(GO, 1.2)
    trial.bus.full_until = trial.clock.now() + seconds
    assert trial.wish(GO, 0.6).supervisor.latched == latched
