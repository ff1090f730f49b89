import json

import numpy as np
import pytest

from hardware.emulators.faults import Fault
from hardware.emulators.scanner import CONFIGURATION, EmulatedScanner
from hardware.lms200 import telegrams
from hardware.lms200.driver import Lms200, Settings
from hardware.lms200.scans import Variant
from tests.hardware.bench import BenchClock, Wire
from tests.reference import DATA, needs_data
from worlds.geometry.plane import Pose

AS_SHIPPED = CONFIGURATION[:5] + b"\x00\x01" + CONFIGURATION[7:]


def clock_face(variant, began):
    """Each range is 1 m plus the seconds at which its scan began, modulo 5."""
    return np.full(variant.beams, 1 + began % 5)


class ViewModel:
    def __init__(self, device=None, clock=None, **settings):
        self.clock, self.device = clock or BenchClock(), device or EmulatedScanner(clock_face)
        self.wire = Wire(self.device, self.clock)
        self.driver = Lms200(Settings("front", Pose(0, 0, 0), **settings), self.wire, self.clock.now)
        self.clock.jobs = [self.driver.service]

    def run(self, seconds):
        self.clock.sleep(seconds)
        return self.driver.poll()


def recorded(name):
    return [json.loads(line) for line in (DATA / "lms200" / f"{name}.jsonl").read_text().splitlines()]


@pytest.mark.parametrize("wanted", [38400, 500000])
@pytest.mark.parametrize("left_at", [9600, 19200, 38400, 500000])
@pytest.mark.parametrize("mode", [0x24, 0x25], ids=["streaming", "idle"])
def test_it_finds_the_device_at_any_rate_and_takes_it_over(wanted, left_at, mode):
    model = ViewModel(baud=wanted)
    model.device.baud, model.device.mode = left_at, mode
    assert model.run(3)
    assert (model.driver.found_at, model.device.baud) == (left_at, wanted)


@pytest.mark.parametrize(("baud", "period"), [(38400, 0.21312), (500000, 0.02664)])
def test_scans_come_at_the_real_devices_rate_stamped_with_when_they_were_taken(baud, period):
    scans = ViewModel(baud=baud).run(4)
    assert np.diff([scan.time for scan in scans]).mean() == pytest.approx(period, rel=0.01)
    assert [scan.time for scan in scans] == pytest.approx([scan.ranges[0] - 1 for scan in scans], abs=0.006)


def test_a_device_as_shipped_is_written_to_once_and_never_again():
    first = ViewModel(EmulatedScanner(clock_face, AS_SHIPPED))
    assert first.run(3)[-1].reach == pytest.approx(32.76, abs=0.01)
    assert ViewModel(first.device, first.clock).run(3)
    assert first.device.eprom_writes == 1
    assert first.device.configuration == AS_SHIPPED[:5] + b"\x06" + AS_SHIPPED[6:]


@pytest.mark.parametrize("record", [CONFIGURATION, bytes([0, 0, 0, 0, 2, 1, 0]) + bytes(25)], ids=["16 m", "cm"])
def test_a_device_that_sees_far_enough_is_not_written_to(record):
    model = ViewModel(EmulatedScanner(clock_face, record), reach=16, variant=Variant(100, 0.25))
    assert len(model.run(3)[-1].ranges) == 401
    assert not any(message[4] == 0x77 for message in model.wire.written)


def test_a_device_that_forgets_its_configuration_does_not_have_its_eprom_worn_out():
    model = ViewModel()
    model.clock.jobs.append(lambda: setattr(model.device, "configuration", AS_SHIPPED))
    assert not model.run(20)
    assert model.device.eprom_writes == 2
    assert "reach: 8" in model.driver.trouble()


def test_a_request_that_is_spoilt_or_missed_is_sent_again():
    model, write = ViewModel(reach=16), Wire.write
    fates = iter([lambda data: data[:-1] + b"\xff", lambda data: b"", bytes] * 30)
    model.device.baud = 38400
    model.run(0.01)
    model.wire.write = lambda data: write(model.wire, next(fates)(data))
    assert model.run(6)


@pytest.mark.parametrize(
    "fault", [Fault.SCANNER_SILENT, Fault.SCANNER_NOISE, Fault.SCANNER_RESTART, Fault.SCANNER_ERROR]
)
def test_no_scan_comes_during_a_fault_and_they_come_again_after_it(fault):
    model = ViewModel()
    assert model.run(3)
    model.device.faults = {fault}
    model.run(0.25)
    assert not model.run(4)
    assert model.driver.health().fault
    model.device.faults = set()
    assert model.run(8)
    assert model.driver.health().fault is None


def test_it_reconnects_after_the_port_has_been_unplugged():
    model = ViewModel()
    model.run(3)
    model.wire.plugged = False
    assert not model.run(2)
    assert model.driver.health().state == "reconnecting"
    model.wire.plugged = True
    assert model.run(2)


@needs_data
def test_the_emulator_answers_the_recorded_host_with_the_recorded_bytes():
    device = EmulatedScanner(clock_face)
    rows = [row for row in recorded("start-up") if "metres" not in row]
    for second, (asked, answered) in enumerate(zip(rows[::2], rows[1::2], strict=True)):
        baud = device.baud
        device.receive(bytes.fromhex(asked["hex"]), second, baud)
        sent, expected = device.transmit(second + 0.5, baud), bytes.fromhex(answered["hex"])
        # The second status differs in its running counters alone.
        same = 135 if expected[4] == 0xB1 and second > 2 else len(expected)
        assert sent[: 1 + same] == b"\x06" + expected[:same]
    assert len(rows) == 22


@needs_data
def test_the_driver_runs_against_the_recorded_devices_own_replies():
    rows = recorded("status-info")
    replies = {bytes.fromhex(row["hex"])[4]: bytes.fromhex(row["hex"]) for row in rows}
    replies[0xBB] = telegrams.reply(0xBB, bytes.fromhex("01b4003200"), 0x11)
    stream = [bytes.fromhex(row["hex"]) for row in rows if "metres" in row]

    class Recording:
        waiting = ()

        def receive(self, data, now, baud):
            self.waiting = [b"\x06", replies[data[4] | 0x80], *(stream if data[4:6] == b"\x20\x24" else [])]

        def transmit(self, now, baud):
            return self.waiting.pop(0) if self.waiting else b""

    scans = ViewModel(Recording(), reach=16).run(1)
    assert len(scans) == len(stream)
    assert scans[0].ranges[0] == pytest.approx(1.225)


def test_the_emulator_refuses_what_the_device_refuses():
    device = EmulatedScanner(clock_face)

    def ask(message, second, baud=9600):
        device.receive(message, second, baud)
        return device.transmit(second + 0.5, baud)

    assert ask(bytes.fromhex("020001003A1E13"), 0) == b"\x15"
    assert ask(bytes.fromhex("020001003A1E12"), 1, baud=38400) == b""
    assert ask(telegrams.request(0x77, AS_SHIPPED), 2)[5:7] == b"\xf7\x00"
    assert ask(telegrams.request(0x20, b"\x00WRONG_PW"), 3)[5:7] == b"\xa0\x01"
    assert ask(telegrams.request(0x55), 4) == bytes.fromhex("06 02 80 02 00 92 10 7F 33")
    assert ask(telegrams.request(0x10), 5) == bytes.fromhex("06 02 80 02 00 91 10 79 30")
    assert device.transmit(7, 9600)[4] == 0x90
