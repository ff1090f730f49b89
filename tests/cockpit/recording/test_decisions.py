"""Decisions and lights in recordings, on the timeline and in explanations."""

import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from autopilot.planning.decision import Decision
from cockpit.explain.driven import reasons_driven, status_of
from cockpit.frame import Frame
from cockpit.recording import codec
from cockpit.recording.history import History
from cockpit.recording.reading import read_recording
from cockpit.recording.recorder import Recorder
from planner.results import Violation
from tests.cockpit.street import frame_of, rig_with_ros_map, stopping, street, trajectory
from worlds.geometry.plane import Floats, Pose
from worlds.rules import STANDARD_RULES

SAMPLES = Path(__file__).parents[2] / "samples"
DRIVING = Decision("drive", trajectory(38, 8))


def recorded(file, frames):
    with Recorder(file, street()) as recorder:
        for frame in frames:
            recorder(frame)
    assert recorder.error is None
    return read_recording(file)


def history_of(frames):
    history = History(street())
    for frame in frames:
        history(frame)
    return history


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    arrays.arrays(
        np.float64,
        arrays.array_shapes(min_dims=0, max_dims=3, min_side=0),
        elements=st.floats(-1e7, 1e7) | st.sampled_from([math.inf, -math.inf, math.nan, 0.0, 0.5]),
    )
)
def test_any_array_comes_back_within_half_a_grain(array):
    back = codec.decode(json.loads(json.dumps(codec.encode(array), allow_nan=False)), Floats)
    assert back.shape == array.shape
    np.testing.assert_allclose(back, array, rtol=0, atol=1 / 8192)


def test_a_recording_keeps_each_decision_once_with_its_losers_and_the_lights(tmp_path):
    decisions = [stopping(38 + step) for step in range(10)]
    frames = [frame_of(0.03 * tick, decisions[tick // 3], lights=("amber", None)) for tick in range(30)]
    recording = recorded(tmp_path / "drive.mcap", frames)
    last, sent = recording.frames[-1], decisions[-1]
    kept = last.seen.decision
    assert (kept.words, kept.place, last.lights, last.seen.lights) == (sent.words, sent.place, *[("amber", None)] * 2)
    assert [loser.words for loser in kept.losers] == [loser.words for loser in sent.losers]
    for read, made in zip((kept, *kept.losers), (sent, *sent.losers), strict=True):
        for column in (1, 2):
            drawn = np.interp(made.trajectory[:, 0], read.trajectory[:, 0], read.trajectory[:, column])
            assert drawn == pytest.approx(made.trajectory[:, column], abs=0.1)
    assert np.array_equal(kept.predictions[0], sent.predictions[0])
    read = [frame.seen.decision for frame in recording.frames]
    assert len(set(read)) == 10


def test_the_timeline_marks_a_manoeuvre_from_its_beginning_with_its_reason_but_not_a_flicker():
    decisions = [DRIVING] * 20 + [stopping()] * 3 + [DRIVING] * 17 + [stopping()] * 20
    frames = [frame_of(tick / 20, each, doing="words that mean nothing") for tick, each in enumerate(decisions)]
    assert [event for event in history_of(frames).events if event.kind == "decision"] == [
        (0, "decision", "Driving", ""),
        (2, "decision", "Stopping for a red light", 'Driving would do worse by the rule "red light"'),
    ]


def test_a_manoeuvre_that_begins_with_no_rival_takes_its_reason_from_a_later_decision():
    decisions = [replace(stopping(), losers=()), stopping(), replace(stopping(), losers=())]
    (event,) = history_of(frame_of(tick / 5, each, armed=False) for tick, each in enumerate(decisions)).events
    assert (event.time, event.why) == (0, 'Driving would do worse by the rule "red light"')


def test_the_timeline_marks_the_light_ahead_and_not_one_that_is_behind():
    colours = [(38, "green"), (38, "red"), (80, "red"), (80, "green")]
    frames = [frame_of(time, x=x, lights=(colour, None)) for time, (x, colour) in enumerate(colours)]
    assert [event[:3] for event in history_of(frames).events if event.kind == "light"] == [
        (1, "light", "The light ahead turns red")
    ]


def test_a_vehicle_that_still_moves_is_never_called_stopped():
    seen = frame_of(1, stop_reason="the stop button", armed=False, doing="NOT STOPPING: the stop button").seen
    frame = Frame(seen, seen.pose, outcome="fault")
    words = [status_of(frame), *(event.text for event in history_of([frame_of(0), frame]).events)]
    assert "Braking: the stop button" in words
    assert not any("stopped" in text.lower() for text in words)


def test_a_recording_keeps_the_rigs_ros_map_and_marks_an_alarm_once(tmp_path):
    with Recorder(tmp_path / "drive.mcap", street()) as recorder:
        recorder.describe(rig_with_ros_map(tmp_path, Pose(40, -10, 1.5)))
        for time, alarm in enumerate([None, "NO BRAKES: 8 m/s", "NO BRAKES: 7 m/s", None]):
            recorder(frame_of(time, alarm=alarm))
    (tmp_path / "yard.pgm").unlink()
    recording = read_recording(tmp_path / "drive.mcap")
    assert (recording.ros_map.origin, recording.ros_map.resolution) == ((40, -10, 1.5), 0.5)
    assert recording.ros_map.occupied.tolist() == [[4, 0, 40], [5, 0, 40]]
    assert [event[:3] for event in recording.events if event.kind == "alarm"] == [(1, "alarm", "NO BRAKES: 8 m/s")]
    assert recording.frames[2].seen.alarm == "NO BRAKES: 7 m/s"


def test_a_violation_is_explained_by_the_decision_that_led_to_it():
    passing = Decision("pass", DRIVING.trajectory, "a stalled car", losers=stopping().losers[1:])
    history = history_of(frame_of(time, each) for time, each in enumerate([stopping(), passing, DRIVING, DRIVING]))
    (reason,) = reasons_driven(street(), [Violation(STANDARD_RULES[2], 2, 3, 1)], history.frame_at)
    assert reason.text == (
        "1.0 s in the oncoming lane at 2.0 s, while passing a stalled car. "
        "Changing lane would come too near a car behind."
    )


def test_a_recording_of_format_1_has_no_decisions_and_is_explained_by_what_was_seen():
    recording = read_recording(SAMPLES / "drive-1.mcap")
    assert {frame.seen.decision for frame in recording.frames} == {None}
    violation = Violation(STANDARD_RULES[2], recording.ends - 0.1, recording.ends, 0.1)
    (reason,) = reasons_driven(recording.scenarios[0], [violation], recording.frame_at)
    assert reason.text.startswith("0.1 s in the oncoming lane at")
    assert recording.events


def test_a_recording_of_format_2_opens_with_its_decisions_lights_and_reports():
    recording = read_recording(SAMPLES / "drive-2.mcap")
    last = recording.frames[-1]
    decision, (loser,) = last.seen.decision, last.seen.decision.losers
    assert (recording.cut_short, last.lights, recording.events[-1].text) == (
        False,
        ("red",),
        "Stopping for a red light",
    )
    assert (decision.manoeuvre, loser.manoeuvre, loser.lost_on, loser.detail) == ("stop", "drive", "rule", "red light")
    assert decision.trajectory[-1, 1:] == pytest.approx((7.18, -1.75, 0, 0), abs=0.01)
    assert last.seen.reports[-1].speed == last.seen.speed > 0
