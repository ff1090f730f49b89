import json
import math
import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hardware.lms200 import scans, telegrams
from hardware.lms200.telegrams import Reader, Status
from tests.reference import DATA, needs_data
from worlds.geometry.plane import Pose

MOUNT = Pose(0, 0, 0)
seeded = settings(derandomize=True, deadline=None, max_examples=120, database=None)


def scan_data(words, head=0x4000, count=361):
    return struct.pack(f"<{count + 1}H", head | count, *words, *[1000] * (count - len(words)))


def decoded(data, mode):
    return scans.decode(data, mode, "front", MOUNT, 0.0)


@pytest.mark.parametrize(
    ("command", "data", "listed"),
    [
        (0x20, "24", "02 00 02 00 20 24 34 08"),
        (0x20, "25", "02 00 02 00 20 25 35 08"),
        (0x3A, "", "02 00 01 00 3A 1E 12"),
        (0x74, "", "02 00 01 00 74 50 12"),
        (0x3B, "B4003200", "02 00 05 00 3B B4 00 32 00 3B 1F"),
    ],
)
def test_requests_are_the_bytes_in_the_listing(command, data, listed):
    assert telegrams.request(command, bytes.fromhex(data)) == bytes.fromhex(listed)


@needs_data
@pytest.mark.parametrize("name", ["start-up", "status-info"])
def test_every_recorded_telegram_is_read_and_gives_the_recorded_metres(name):
    rows = map(json.loads, (DATA / "lms200" / f"{name}.jsonl").read_text().splitlines())
    rows = [row for row in rows if row["from"] == "lms"]
    found = Reader().feed(b"".join(b"\x06" + bytes.fromhex(row["hex"]) for row in rows))
    assert sum("metres" in row for row in rows) > 15
    for row, telegram in zip(rows, found, strict=True):
        assert telegram.status.failure is None
        if "metres" in row:
            expected = np.array(row["metres"])
            expected[expected == 16.383] = np.inf
            expected[np.isin(expected, [16.379, 16.381])] = np.nan
            np.testing.assert_allclose(decoded(telegram.data, 0x04).ranges, expected)


@pytest.mark.parametrize(("modes", "top"), [((0, 1, 2), 0x1FFF), ((3, 4), 0x3FFF), ((5, 6, 15), 0x7FFF)])
@pytest.mark.parametrize(("head", "metres"), [(0x0000, 12.34), (0x4000, 1.234)])
def test_every_mode_and_unit_tells_ranges_from_flags_free_space_and_failures(modes, top, head, metres):
    words = [1234, 1234 | 0xFFFF - top, top, top - 8, top - 1, top - 2, top - 4, top - 5]
    for mode in modes:
        ranges = decoded(scan_data(words, head), mode).ranges
        np.testing.assert_allclose(ranges[:8], [metres, metres, np.inf, np.inf, np.nan, np.nan, np.nan, np.nan])


@pytest.mark.parametrize(
    ("count", "head", "first", "last"),
    [(361, 0, -90, 90), (181, 0, -90, 90), (401, 0, -50, 50), (101, 0, -50, 50), (180, 0x3000, -89.5, 89.5)],
)
def test_beams_run_from_right_to_left_with_or_without_indices(count, head, first, last):
    for indices in (b"", b"\x07\x08"):
        angles = decoded(scan_data([], head, count) + indices, 0).angles
        assert np.degrees(angles[[0, -1]]) == pytest.approx([first, last])


def test_half_degrees_come_a_mirror_turn_after_whole_ones():
    scan = decoded(scan_data([]), 0)
    assert scan.delays[[0, 1, 360]] == pytest.approx([0, 0.01332, 0.00666], abs=3e-5)
    assert scan.time == pytest.approx(-0.02664)


@pytest.mark.parametrize("data", [b"", b"\x69", scan_data([])[:-2], scan_data([], 0x8000), scan_data([], count=7)])
def test_a_scan_that_does_not_hold_together_is_no_scan(data):
    assert decoded(data, 0) is None


def test_only_error_and_fatal_are_failures():
    assert [bool(Status(0x10 | level).failure) for level in range(5)] == [False, False, False, True, True]


def test_a_telegram_is_timed_by_its_first_byte_however_late_the_rest_is_read():
    message, reader = telegrams.reply(0xB0, scan_data([]), 0x10), Reader(38400)
    reader.feed(message[:96], 10.025)
    assert reader.feed(message[96:], 10.9)[0].began == pytest.approx(10.0)


def test_a_telegram_inside_a_scans_data_is_data():
    inner = telegrams.reply(0xA0, b"\x00", 0x10) + b"\x00"
    outer, reader = telegrams.reply(0xB0, scan_data(struct.unpack("<5H", inner)), 0x10), Reader()
    assert [telegram.command for byte in outer for telegram in reader.feed(bytes([byte]))] == [0xB0]


GOOD = [telegrams.reply(0xB0, scan_data([0x8002, 0x02D6, n] * 100), 0x10) for n in range(3)]
GOOD.append(telegrams.reply(0xA0, b"\x00", 0x10))
cut = st.builds(lambda whole, end: whole[: end % len(whole)], st.sampled_from(GOOD), st.integers(0, 800))
tail = st.builds(lambda whole, start: whole[start:], st.sampled_from(GOOD), st.integers(1, 800))
header = st.integers(0, 1000).map(lambda length: b"\x02\x80" + struct.pack("<H", length))
rubbish = st.lists(st.one_of(st.binary(max_size=60), cut, tail, header), max_size=6).map(b"".join)


@seeded
@given(rubbish, st.sampled_from(GOOD), st.integers(1, 900))
def test_after_noise_truncation_and_splices_nothing_false_is_read_and_the_next_telegram_is(noise, good, chunk):
    stream, reader = noise + good, Reader()
    found = [each for at in range(0, len(stream), chunk) for each in reader.feed(stream[at : at + chunk])]
    whole = [telegrams.reply(each.command, each.data, each.status) for each in found + reader.settle()]
    assert set(whole) <= set(GOOD)
    assert whole[-1] == good


@seeded
@given(st.integers(0, 732 * 8 - 1))
def test_one_flipped_bit_never_gives_a_scan(bit):
    spoilt, reader = bytearray(GOOD[1]), Reader()
    spoilt[bit // 8] ^= 1 << bit % 8
    assert reader.feed(bytes(spoilt)) + reader.settle() == []


def test_what_is_encoded_decodes_to_the_same_ranges():
    ranges = np.array([1.234, math.inf, math.nan, 40.0] + [5.0] * 357)
    np.testing.assert_allclose(decoded(scans.encode(ranges, 6, 1), 6).ranges[:4], [1.234, np.inf, np.nan, np.inf])
