"""One short overtake, driven once, for the tests of all that shows or keeps a drive."""

from functools import cache

from cockpit.recording.recorder import Recorder
from cockpit.session import DriveSession
from worlds.scenario_files.loading import scenario_from_data

OVERTAKE = {
    "name": "Short overtake",
    "map": {"roads": [{"centre": [[0, 0], [45, 0]]}]},
    "start": {"x": 3, "y": -1.75, "heading": 0},
    "goal": {"x": 34, "y": -1.75, "heading": 0},
    "obstacles": [{"x": 18, "y": -1.75, "length": 4.5, "width": 1.8}],
}


@cache
def overtake():
    return scenario_from_data(OVERTAKE)


@cache
def overtake_frames():
    frames = []
    with DriveSession(overtake(), listeners=[frames.append]) as session:
        assert session.run().outcome == "goal"
    return frames


def record(file, frames):
    with Recorder(file, overtake()) as recorder:
        for frame in frames:
            recorder(frame)
    assert recorder.error is None
    return file
