"""`mvrrt drive --rig --arm` through the real drivers and the emulators, on a virtual clock."""

import math
import signal
import sys
import threading
import time
from contextlib import contextmanager

import pytest
import yaml

from cockpit import cli
from cockpit.drive_monitor import DriveMonitor
from cockpit.session import DriveSession
from hardware.drives import bring_to_rest
from hardware.emulators.faults import Fault, Injection
from planner.worker import Worker
from tests.hardware.bench import Bench
from tests.reference import CASES, verdict
from worlds.geometry.plane import Pose
from worlds.scenario_files.loading import load_scenario, shipped_scenarios

STOP_BIT, ENABLE_BIT = 0b10, 0b01  # in byte 4 of a command


class Overtake:
    """Runs the command on a bench. `mishap` is called once, as the cart crosses into the oncoming lane."""

    def __init__(self, folder, monkeypatch, file, mishap=None, **options):
        self.bench = bench = Bench(folder, load_scenario(file), **options)
        self.cart, self.monkeypatch = bench.cart, monkeypatch
        self.struck = self.noticed = None
        step = DriveSession.step

        @contextmanager
        def open_rig(file, scenario, world, tap=None):
            try:
                yield bench.rig
            finally:
                bring_to_rest(bench.drive, scenario.vehicle, bench.clock)

        def watched_step(session):
            self.session = session
            if mishap and self.struck is None and self.cart.world.pose.y < 0.5:
                self.struck, self.speed_then = bench.clock.now(), self.cart.world.speed
                mishap(self)
            frame = step(session)
            if self.noticed is None and not frame.seen.armed:
                self.noticed = bench.clock.now()
            return frame

        monkeypatch.setattr("hardware.rigfile.open_rig", open_rig)
        monkeypatch.setattr(DriveSession, "step", watched_step)
        monkeypatch.setattr(sys, "argv", ["mvrrt", "drive", str(file), "--rig", "rig.yaml", "--arm", "--headless"])
        on_sigterm = signal.getsignal(signal.SIGTERM)
        with pytest.raises(SystemExit) as ended:
            cli.main()
        signal.signal(signal.SIGTERM, on_sigterm)
        self.status = ended.value.code
        bench.clock.sleep(1.5)

    def first_command(self, after, test):
        return next(when for when, frame in self.bench.bus.sent if when >= after and test(frame.data[4]))


@pytest.fixture
def overtake(tmp_path, monkeypatch):
    """The shipped trial from a start nearer the stalled car, with its landmarks only if they are asked for."""

    def run(mishap, landmarks=False):
        data = yaml.safe_load(shipped_scenarios()["golf-cart"].read_text())
        data["start"]["x"] = 20
        data["goal"] = {"x": 50, "y": 1.75, "heading": 0}
        data["landmarks"] = data["landmarks"] if landmarks else []
        (tmp_path / "scenario.yaml").write_text(yaml.safe_dump(data))
        drive = Overtake(tmp_path, monkeypatch, tmp_path / "scenario.yaml", mishap)
        assert drive.speed_then > 1.5
        assert (drive.status, drive.cart.world.collision, drive.cart.world.speed) == (3, None, 0)
        return drive

    return run


def injected(fault):
    return lambda drive: drive.cart.injections.append(Injection(fault, 0))


def planner_runs(job):
    """Gives the planner a real thread, and holds the bench to the wall clock so that its silence can be timed."""

    def mishap(drive):
        worker = drive.session._autopilot._navigator.worker = Worker(threaded=True)
        worker.submit(job)
        drive.bench.clock.jobs.append(lambda: drive.noticed or time.sleep(drive.bench.clock.step))

    return mishap


def displace(drive):
    """The localiser finds the cart 1.5 m to the right of where it should be."""
    drive.session._autopilot._estimator._localiser.set_pose(aside := drive.cart.world.pose.compose(Pose(0, -1.5, 0)))
    drive.cart.world.place(aside)


def kidnap(drive):
    drive.cart.world.place(drive.cart.world.pose.compose(Pose(-3, 0, math.radians(-10))))


@pytest.mark.parametrize(
    ("mishap", "cause", "within"),
    [
        pytest.param(injected(Fault.SCANNER_SILENT), "stale scans", 0.5, id="silent scanner"),
        pytest.param(injected(Fault.SCANNER_DAZZLED), "stale scans", 0.8, id="dazzled scanner"),
        pytest.param(injected(Fault.REPORTS_SILENT), "stale reports", 0.5, id="silent reports"),
        pytest.param(injected(Fault.BAD_COUNTER), "bad counter", 0.1, id="bad counter"),
        pytest.param(injected(Fault.EMERGENCY_STOP), "EmergencyStop", 0.1, id="emergency stop"),
        pytest.param(injected(Fault.STEERING_STUCK), "steering does not follow", 2.0, id="stuck steering"),
        pytest.param(displace, "left the path", 0.1, id="leaving the path"),
        pytest.param(lambda _: signal.raise_signal(signal.SIGINT), "Ctrl-C", 0.1, id="Ctrl-C"),
        pytest.param(lambda _: signal.raise_signal(signal.SIGTERM), "SIGTERM", 0.1, id="SIGTERM"),
        pytest.param(planner_runs(lambda: 1 / 0), "planner has died", 0.5, id="dead planner"),
        pytest.param(planner_runs(lambda: threading.Event().wait(1)), "planner has hung", 0.5, id="hung planner"),
        pytest.param(lambda drive: drive.session.stop("the stop key"), "the stop key", 0.1, id="stop key"),
    ],
)
def test_a_fault_is_noticed_and_braked_for_in_time_and_named(overtake, capsys, mishap, cause, within):
    drive = overtake(mishap)
    assert cause in capsys.readouterr().err
    assert 0 < drive.noticed - drive.struck <= within
    assert drive.first_command(drive.noticed, lambda flags: flags & STOP_BIT) - drive.noticed <= 0.1


def test_a_lost_pose_stops_the_cart(overtake, capsys):
    drive = overtake(kidnap, landmarks=True)
    assert "pose is lost" in capsys.readouterr().err
    assert drive.first_command(drive.noticed, lambda flags: flags & STOP_BIT) - drive.noticed <= 0.1


@pytest.mark.parametrize(("fault", "cause"), [(Fault.BUS_OFF, "bus-off"), (Fault.BUS_CUT, "stale reports")])
def test_with_the_bus_gone_the_kits_watchdog_stops_the_cart(overtake, capsys, fault, cause):
    drive = overtake(injected(fault))
    assert cause in capsys.readouterr().err
    assert drive.noticed - drive.struck <= 0.5
    assert drive.cart.kit.cause == "watchdog"


def test_the_drivers_override_wins_at_once(overtake, capsys):
    drive = overtake(injected(Fault.OVERRIDE))
    assert "the driver took over" in capsys.readouterr().err
    let_go = drive.first_command(drive.struck, lambda flags: not flags & ENABLE_BIT)
    assert let_go - drive.struck <= 0.05
    assert not any(frame.data[4] & ENABLE_BIT for when, frame in drive.bench.bus.sent if when >= let_go)


def test_an_exception_in_the_loop_brakes(overtake, capsys):
    drive = overtake(lambda drive: drive.monkeypatch.setattr("autopilot.loop.Autopilot.step", lambda _: 1 / 0))
    assert "ZeroDivisionError" in capsys.readouterr().err
    assert drive.first_command(drive.struck, lambda flags: flags & STOP_BIT) - drive.struck <= 0.1


def test_with_no_fault_the_true_track_passes_the_referee(tmp_path, monkeypatch):
    file = CASES / "golf-cart.yaml"
    drive = Overtake(tmp_path, monkeypatch, file, baud=500000)
    world = drive.cart.world
    found = verdict(file, DriveMonitor(world.scenario, world, running_score=False).result("goal", "").data())
    assert (drive.status, found.faults, found.unsafety[:2]) == (0, [], [0, 0])
    assert found.clearance >= 0.25
