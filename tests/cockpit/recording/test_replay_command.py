import imageio_ffmpeg
import numpy as np
import pytest

from cockpit.drawing import palette
from tests.cockpit.overtake import overtake_frames, record


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    """One second, from when the cart is under way."""
    return record(tmp_path_factory.mktemp("replay") / "second.mcap", overtake_frames()[100:134])


def pictures_in(video):
    reader = imageio_ffmpeg.read_frames(video)
    about = next(reader)
    return about, [np.frombuffer(picture, np.uint8).reshape(*about["size"][::-1], 3) for picture in reader]


@pytest.mark.parametrize(("name", "codec", "seconds"), [("drive.mp4", "h264", 2.5), ("drive.GIF", "gif", 1.9)])
def test_a_recording_becomes_a_video_of_a_moving_cart_with_no_display(mvrrt, file, name, codec, seconds):
    assert mvrrt("replay", file, "--video", name).status == 0
    about, pictures = pictures_in(name)
    assert about["codec"].strip(",") == codec
    assert about["duration"] == pytest.approx(seconds, abs=0.1)
    first, last = (picture[60:-50].astype(int) for picture in (pictures[0], pictures[-1]))
    assert (np.abs(first - palette.channels(palette.ASPHALT)).max(axis=2) < 8).mean() > 0.1
    assert (np.abs(first - last).max(axis=2) > 100).sum() > 500


def test_with_no_display_it_lists_the_events_and_compares(mvrrt, file):
    ran = mvrrt("replay", file, "--compare")
    assert ran.status == 0
    assert "Short overtake: 1.0 s" in ran.out
    assert "Today's plan is within 0.5 m" in ran.out
    assert "--video" in ran.err


@pytest.mark.parametrize(("video", "cause"), [("drive.avi", "must end in .mp4 or .gif"), ("no/drive.mp4", "no folder")])
def test_a_video_that_cannot_be_made_is_bad_input(mvrrt, file, video, cause):
    ran = mvrrt("replay", file, "--video", video)
    assert ran.status == 2
    assert cause in ran.err
