import signal
import threading
from dataclasses import replace

import pytest

from cockpit.session import DriveSession
from cockpit.signals import stopped_by_signals
from planner.rules.judge import Judge
from tests.cockpit.running import SHORT_DRIVE
from tests.sim.scenes import box
from worlds.scenario_files.loading import load_scenario, scenario_from_data


@pytest.fixture(scope="module")
def scenario():
    return scenario_from_data(SHORT_DRIVE)


def as_if_real(rig):
    health = rig.drive.health
    rig.drive.health = lambda: replace(health(), real=True)
    return rig


def once_moving(act):
    def listen(frame):
        if frame.seen.speed > 1:
            act()

    return [listen]


def test_a_real_vehicle_that_is_not_armed_is_planned_for_and_never_commanded(scenario):
    frames = []
    with DriveSession(scenario, refit=as_if_real, listeners=[frames.append]) as session:
        result = session.run()
    assert (result.outcome, "not armed" in result.reason) == ("timeout", True)
    assert frames[-1].seen.plan is not None
    assert all(frame.seen.command is None and frame.pose == scenario.start for frame in frames)


@pytest.mark.parametrize(("number", "reason"), [(signal.SIGINT, "Ctrl-C"), (signal.SIGTERM, "SIGTERM")])
def test_a_signal_brakes_to_rest_and_is_named_as_the_fault(scenario, number, reason):
    listeners = once_moving(lambda: signal.raise_signal(number))
    with (
        DriveSession(scenario, armed=True, refit=as_if_real, listeners=listeners) as session,
        stopped_by_signals(session),
    ):
        result = session.run()
    assert (result.outcome, reason in result.reason) == ("fault", True)
    assert result.track[-1, 4] == pytest.approx(0, abs=0.05)


def test_an_exception_brakes_a_real_vehicle_to_rest_and_is_named_as_the_fault(scenario):
    with DriveSession(scenario, armed=True, refit=as_if_real, listeners=once_moving(lambda: 1 / 0)) as session:
        result = session.run()
        session.rig.clock.sleep_until(session.rig.clock.now() + 0.04)
        assert session.rig.drive.poll()[-1].speed == 0
    assert (result.outcome, "ZeroDivisionError" in result.reason) == ("fault", True)
    assert "lambda: 1 / 0" in result.traceback


def test_an_exception_in_the_windows_control_thread_is_printed_with_its_traceback(scenario, capsys):
    with DriveSession(scenario, listeners=once_moving(lambda: 1 / 0)) as session:
        session.start()
        session._thread.join(60)
    assert "lambda: 1 / 0" in session.result().traceback
    assert session.result().traceback in capsys.readouterr().err


def test_being_run_into_ends_the_drive_and_says_from_where(scenario):
    racer = box(-12, -1.75, route=((40, -1.75),), speed=20)
    with DriveSession(replace(scenario, obstacles=(racer,))) as session:
        result = session.run().data()
    assert (result["outcome"], result["clearance"], result["collision"]["from_behind"]) == ("collision", 0, True)
    assert result["reason"] == "run into from behind by a car"


def test_a_drive_that_gets_nowhere_times_out(scenario, monkeypatch):
    monkeypatch.setattr("cockpit.session._PATIENCE", 0.5)
    monkeypatch.setattr("cockpit.session._SLOWEST_SHARE", 100)
    with DriveSession(scenario) as session:
        assert session.run().outcome == "timeout"


def test_a_blocked_drive_goes_on_when_an_edit_clears_the_road(scenario):
    with DriveSession(replace(scenario, obstacles=(box(9, 0, length=1, width=14),))) as session:
        assert session.run().outcome == "blocked"
        session.edit(replace(scenario, obstacles=()))
        assert any(session.step().outcome == "goal" for _ in range(1000))


def test_a_paused_drive_moves_only_by_the_steps_asked_for(scenario):
    ticked = threading.Semaphore(0)
    with DriveSession(scenario, realtime=True, listeners=[lambda frame: ticked.release()]) as session:
        session.pause()
        session.start()
        for _ in range(2):
            session.step_once()
            assert ticked.acquire(timeout=30)
        assert not ticked.acquire(timeout=0.2)
        session.resume()
        assert all(ticked.acquire(timeout=30) for _ in range(3))
    assert session.error is None


def test_the_running_score_is_that_of_the_whole_track_and_each_row_is_traced_about_once(monkeypatch):
    traced, frames, places = [], [], Judge.places
    monkeypatch.setattr(Judge, "places", lambda judge, track: (traced.append(len(track)), places(judge, track))[1])
    with DriveSession(load_scenario("steps-out"), listeners=[frames.append]) as session:
        session.edit(replace(session.scenario, obstacles=(box(25, -1.75),)))
        result = session.run()
    assert result.score.unsafety[-1] > 20
    assert frames[-1].unsafety == pytest.approx(result.score.unsafety, abs=0.02)
    assert [each.rule for each in frames[-1].violations] == [each.rule for each in result.score.violations]
    assert sum(traced) - len(result.track) < 1.2 * len(frames)
