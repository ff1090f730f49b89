import numpy as np
import pytest

from sim.log import DriveLog


def no_disk(**options):
    raise OSError("No space left on device")


@pytest.mark.parametrize("has_disk", [True, False])
def test_a_long_log_gives_back_every_row(has_disk, monkeypatch):
    if not has_disk:
        monkeypatch.setattr("tempfile.TemporaryFile", no_disk)
    log, rows = DriveLog(), np.arange(9000.0)[:, None] * np.ones(5)
    for number, row in enumerate(rows):
        log.note(row, np.full((number % 3, 8), -number))
    assert np.array_equal(log.track(len(log)), rows)
    track, traffic = map(np.concatenate, zip(*log.excerpts(100, 8500), strict=True))
    assert np.array_equal(track, rows[100:8500])
    assert traffic[:, :2].tolist() == [[number, -number] for number in range(100, 8500) for _ in range(number % 3)]
