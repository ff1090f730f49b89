"""A drive as an MP4 or a GIF. It needs no display."""

from __future__ import annotations

import contextlib
import os
import subprocess
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, Self

import imageio_ffmpeg
import numpy as np

from autopilot.snapshot import Snapshot
from cockpit.drawing import captions, palette
from cockpit.drawing.camera import Follower
from cockpit.drawing.poster import Poster
from cockpit.drawing.scene import Scene, ScenePainter
from cockpit.explain.driven import status_of, why_not_otherwise
from cockpit.explain.phrases import unsafety_text
from cockpit.recording.history import History, Recording
from worlds.errors import InputError, Origin
from worlds.files.atomic import replacing
from worlds.scenario import Scenario


class _Format(NamedTuple):
    width: int  # canvas units
    map_height: int
    scale: float
    rate: float  # frames a second
    pace: float  # seconds of driving to a second of video
    encoding: str


_OWN_PALETTE = "split[a][b];[a]palettegen[p];[b][p]paletteuse=dither=none:diff_mode=rectangle"
_FORMATS = {
    ".mp4": _Format(
        1280, 620, 1.0, 25, 1, "-c:v libx264 -preset veryfast -crf 20 -pix_fmt yuv420p -movflags faststart"
    ),
    ".gif": _Format(960, 440, 1.0, 12.5, 2.5, f"-filter_complex {_OWN_PALETTE}"),
}
_STATUS_HEIGHT = 64  # canvas units that are kept clear of the drive
_HOLD = 1.5  # s that the last frame stays
_SMALLEST_ZOOM = 7.0  # units to a metre: a trip that does not fit at this is followed instead


class VideoWriter(History):
    """A frame listener that keeps the drive, and draws it as its `with` block ends, when that slows nothing."""

    def __init__(self, file: Path, scenario: Scenario) -> None:
        super().__init__(scenario)
        check_video_file(file)
        self._file = file

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        if error is None and (recording := self.recording()):
            write_video(self._file, recording)


def check_video_file(file: Path) -> None:
    """Finds out before a drive, rather than after it, that its video cannot be written."""
    if file.suffix.lower() not in _FORMATS:
        raise InputError("a video's name must end in .mp4 or .gif", Origin(str(file)))
    if file.is_dir() or not file.resolve().parent.is_dir() or not os.access(file.resolve().parent, os.W_OK):
        raise InputError("cannot be written: name a file in a folder that you may write to", Origin(str(file)))


def write_video(
    file: Path,
    recording: Recording,
    rivals: Sequence[Snapshot] = (),
    progress: Callable[[float], None] = lambda share: None,
) -> None:
    """`rivals` has what another autopilot made of each frame, to be drawn beside it."""
    check_video_file(file)
    form = _FORMATS[file.suffix.lower()]
    poster = Poster(form.width, form.map_height, form.scale)
    width, height = poster.canvas.surface.size
    source = f"-y -loglevel error -f rawvideo -pix_fmt bgr0 -s {width}x{height} -r {form.rate} -i -"
    with replacing(file) as scratch, tempfile.TemporaryFile() as complaints:
        command = [imageio_ffmpeg.get_ffmpeg_exe(), *source.split(), *form.encoding.split(), f"file:{scratch}"]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=complaints) as encoder:
            assert encoder.stdin is not None
            with contextlib.suppress(BrokenPipeError), encoder.stdin:  # then ffmpeg has said why
                for share in _draw_frames(poster, recording, rivals, form):
                    encoder.stdin.write(poster.canvas.pixels.tobytes())
                    progress(share)
        if encoder.returncode:
            complaints.seek(0)
            raise InputError(f"cannot be written: {complaints.read().decode(errors='replace')}", Origin(str(file)))


def _draw_frames(poster: Poster, recording: Recording, rivals: Sequence[Snapshot], form: _Format) -> Iterator[float]:
    painter, camera, last = ScenePainter(), poster.camera, len(recording.frames) - 1
    ending = Scene.of(recording.scenarios[last], recording.frames[last], recording.trail_to(last))
    west, south, east, north = ending.bounds
    camera.fit((west, south, east, north), 16)
    camera.fit((west, south, east, north + _STATUS_HEIGHT / camera.zoom), 16)
    follower = Follower() if camera.zoom < _SMALLEST_ZOOM else None
    times = np.arange(recording.begins, recording.ends + _HOLD * form.pace, form.pace / form.rate)
    for count, time in enumerate(times, 1):
        index = recording.index_at(time)
        frame, scenario = recording.moment(time), recording.scenarios[index]
        if follower is not None:
            follower.follow(camera, frame.pose, frame.seen.speed, form.pace / form.rate)
        rival = rivals[index] if rivals else None
        scene = Scene.of(scenario, frame, recording.trail_to(index), rival=rival, ros_map=recording.ros_map)
        painter.draw(poster.canvas, camera, scene)
        if status := status_of(frame):
            colour = palette.OUTCOMES.get(frame.outcome, palette.DANGER)
            captions.draw_status(poster.canvas, camera.area, status, colour, why_not_otherwise(scene.decision))
        if frame.seen.alarm:
            captions.draw_alarm(poster.canvas, camera.area, frame.seen.alarm)
        figures = f"{frame.seen.time:.1f} s  ·  {frame.seen.speed:z.1f} m/s  ·  {unsafety_text(frame.unsafety)}"
        poster.caption(scenario.name, figures, scenario.rules)
        yield count / len(times)
