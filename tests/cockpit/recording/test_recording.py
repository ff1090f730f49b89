import dataclasses
import json
import os
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from mcap.reader import make_reader
from mcap.writer import Writer
from mcap_protobuf.decoder import DecoderFactory

from cockpit.recording import codec
from cockpit.recording.history import History
from cockpit.recording.reading import read_recording
from cockpit.recording.recorder import Recorder
from cockpit.recording.rerun import Rerun
from hardware.ports import Health
from planner.results import Violation
from tests.cockpit.overtake import overtake, overtake_frames, record
from worlds.errors import InputError
from worlds.rules import Automaton, Rule, Transition

GRAIN = 1 / 8192  # half of what arrays are rounded to
SAMPLE = Path(__file__).parents[2] / "samples" / "drive-1.mcap"


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return record(tmp_path_factory.mktemp("recording") / "overtake.mcap", overtake_frames())


def test_a_recording_gives_back_the_drive_and_its_scenario(file):
    recording = read_recording(file)
    assert not recording.cut_short
    assert recording.scenarios[0].map.ground.equals(overtake().map.ground)
    assert recording.scenarios[0].goal == overtake().goal
    for read, driven in zip(recording.frames, overtake_frames(), strict=True):
        assert (read.pose, read.violations, read.outcome) == (driven.pose, driven.violations, driven.outcome)
        for name in ("time", "plan", "command", "doing", "devices", "progress"):
            assert getattr(read.seen, name) == getattr(driven.seen, name)
        for scan, taken in zip(read.seen.scans, driven.seen.scans, strict=True):
            assert (scan.time, scan.mount) == (taken.time, taken.mount)
            assert np.allclose(scan.ranges, taken.ranges, rtol=0, atol=GRAIN, equal_nan=True)


def test_events_mark_each_violation_once_and_the_arrival(file):
    events = read_recording(file).events
    broken = [event.text for event in events if event.kind == "violation"]
    assert broken == ["Breaks “direction”", "Breaks “dotted line”", "Breaks “dotted line”"]
    assert events[-1][:3] == (
        next(frame.seen.time for frame in overtake_frames() if frame.outcome),
        "arrival",
        "Reached the goal",
    )


def test_automata_and_infinities_survive_strict_json():
    rule = Rule(Automaton("a", ("a",), (Transition("a", "!(*, sw)", "a"),)), 1)
    for value in (Violation(rule, 0.0, 1.0, 1.0), Health("left", True, "silent", 0.0, float("inf"))):
        assert codec.decode(json.loads(json.dumps(codec.encode(value), allow_nan=False)), type(value)) == value


def test_foxglove_finds_its_own_schemas_and_the_raw_bytes(tmp_path):
    frame = next(frame for frame in overtake_frames() if frame.seen.plan)
    with Recorder(tmp_path / "one.mcap", overtake()) as recorder:
        recorder.tap("can/received", 0.25, b"\x00\x00\x01\x23\xff")
        recorder(frame)
    with (tmp_path / "one.mcap").open("rb") as stream:
        reader = make_reader(stream, validate_crcs=True, decoder_factories=[DecoderFactory()])
        topics = ["/tf", "/pose", "/scan/left", "/plan", "/map", "/actors", "/events"]
        shown = {
            channel.topic: (schema.name, data) for schema, channel, _, data in reader.iter_decoded_messages(topics)
        }
        raw, command = (
            json.loads(message.data) for *_, message in reader.iter_messages(["/raw/can/received", "/command"])
        )
    kinds = ["FrameTransform", "PoseInFrame", "LaserScan", "SceneUpdate", "SceneUpdate", "SceneUpdate", "Log"]
    assert [shown[topic][0] for topic in topics] == [f"foxglove.{kind}" for kind in kinds]
    scan, transform = shown["/scan/left"][1], shown["/tf"][1]
    assert (scan.frame_id, transform.translation.x) == (transform.child_frame_id, frame.pose.x)
    assert scan.end_angle - scan.start_angle == pytest.approx(np.pi)
    assert shown["/plan"][1].entities[0].lines[0].points[-1].x == pytest.approx(frame.seen.plan.path.end.x)
    assert raw == {"time": 0.25, "hex": "00000123ff"}
    assert command["speed"] == frame.seen.command.speed


def test_a_recording_cut_anywhere_opens_to_within_a_second_of_the_cut(file, tmp_path):
    with file.open("rb") as stream:
        summary = make_reader(stream).get_summary()
    whole, cut = file.read_bytes(), tmp_path / "cut.mcap"
    for chunk in summary.chunk_indexes[2::5]:
        cut.write_bytes(whole[: chunk.chunk_start_offset + chunk.chunk_length - 1])
        recording = read_recording(cut)
        assert recording.cut_short
        assert 0 <= (chunk.message_end_time - summary.statistics.message_start_time) / 1e9 - recording.ends < 1


def test_frames_reach_the_disk_while_the_recorder_is_still_open(tmp_path):
    def frames_on_disk():
        try:
            return len(read_recording(tmp_path / "open.mcap").frames)
        except InputError:
            return 0

    with Recorder(tmp_path / "open.mcap", overtake()) as recorder:
        for frame in overtake_frames()[:3]:
            recorder(frame)
        deadline = time.monotonic() + 30
        while frames_on_disk() < 3 and time.monotonic() < deadline:
            time.sleep(0.05)
        assert frames_on_disk() == 3


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_is_reported_and_never_raised_at_the_control_loop():
    with Recorder(Path("/dev/full"), overtake()) as recorder:
        for frame in overtake_frames():
            recorder(frame)
    assert "No space left" in recorder.error


def test_a_disk_that_hangs_does_not_hold_up_the_control_loop(tmp_path, monkeypatch):
    freed = threading.Event()
    monkeypatch.setattr("cockpit.recording.writing.DriveWriter.flush", lambda _: freed.wait())
    with Recorder(tmp_path / "slow.mcap", overtake()) as recorder:
        for frame in overtake_frames()[:60]:
            recorder(frame)
        freed.set()
    assert len(read_recording(tmp_path / "slow.mcap").frames) == 60


def test_a_drive_that_never_starts_leaves_the_old_recording_alone(tmp_path):
    (tmp_path / "old.mcap").write_bytes(b"last week's trial")
    for name in ("old.mcap", "new.mcap"):
        with Recorder(tmp_path / name, overtake()) as recorder:
            recorder.tap("serial/left/sent", 0.0, b"\x02")
    assert {file.name: file.read_bytes() for file in tmp_path.iterdir()} == {"old.mcap": b"last week's trial"}


def test_an_edit_is_replayed_from_the_frame_at_which_it_was_made(tmp_path):
    with Recorder(tmp_path / "edited.mcap", overtake()) as recorder:
        recorder(overtake_frames()[0])
        recorder.scenario = dataclasses.replace(overtake(), obstacles=())
        recorder(overtake_frames()[1])
    before, after = read_recording(tmp_path / "edited.mcap").scenarios
    assert (len(before.obstacles), len(after.obstacles)) == (1, 0)
    assert after.map is before.map


def foreign(file, topic, data):
    with file.open("wb") as stream:
        writer = Writer(stream)
        writer.start()
        writer.add_message(writer.register_channel(topic, "json", 0), 0, json.dumps(data).encode(), 0)
        writer.finish()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda file: None, "cannot be read"),
        (lambda file: file.write_text("format: 1"), "is not an MCAP recording"),
        (lambda file: file.write_bytes(SAMPLE.read_bytes()[:100]), "ends before its first frame"),
        (lambda file: foreign(file, "/camera", {}), "holds no drive that mvrrt recorded"),
        (lambda file: foreign(file, "/mvrrt/scenario", {"format": 3}), "needs a newer mvrrt"),
        (lambda file: foreign(file, "/mvrrt/scenario", []), "a message that mvrrt did not write"),
    ],
)
def test_a_file_that_is_no_recording_is_refused_with_its_cause(tmp_path, make, cause):
    make(tmp_path / "bad.mcap")
    with pytest.raises(InputError, match=rf"bad\.mcap: .*{cause}"):
        read_recording(tmp_path / "bad.mcap")


def test_a_recording_of_format_1_still_opens():
    recording = read_recording(SAMPLE)
    last = recording.frames[-1]
    assert (recording.scenarios[0].name, len(recording.frames)) == ("Short overtake", 30)
    assert [violation.rule.name for violation in last.seen.plan.violations].count("dotted line") == 2
    assert last.seen.sightings[0].outline[:, 0].min() == pytest.approx(18 - 4.5 / 2, abs=0.2)
    assert len(last.seen.scans[0].ranges) == 361


def test_the_same_autopilot_on_the_same_scans_agrees_with_itself_and_on_blank_scans_does_not(file):
    recording = read_recording(file)
    until = recording.index_at(3.0)
    recording = dataclasses.replace(recording, frames=recording.frames[:until], scenarios=recording.scenarios[:until])

    def blank(frame):
        scans = tuple(dataclasses.replace(scan, ranges=np.full(361, np.inf)) for scan in frame.seen.scans)
        return dataclasses.replace(frame, seen=dataclasses.replace(frame.seen, scans=scans))

    same, blind = Rerun(recording), Rerun(dataclasses.replace(recording, frames=list(map(blank, recording.frames))))
    same.run()
    blind.run()
    assert same.gaps[-1] < 0.5 < blind.gaps[-1]
    assert any(same.snapshots[-1].plan.unsafety)
    assert not any(blind.snapshots[-1].plan.unsafety)


@pytest.mark.parametrize(("last_gap", "share"), [(0.0, "100%"), (1.5, "99%")])
def test_one_frame_that_differs_is_not_rounded_away(last_gap, share):
    history = History(overtake(), most_frames=300)
    for frame in overtake_frames():
        history(frame)
    rerun = Rerun(history.recording())
    rerun.gaps += [0.0] * 299 + [last_gap]
    assert f"for {share} of the drive" in rerun.summary()


def test_a_history_keeps_only_its_latest_frames_and_not_the_wait_after_the_end():
    history, frames = History(overtake(), most_frames=50), overtake_frames()
    for frame in [*frames, *[frames[-1]] * 20]:
        history(frame)
    assert history.recording().track[:, 0].tolist() == [frame.seen.time for frame in frames[-50:]]
