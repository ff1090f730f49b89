"""The real serial and python-can code, against emulators on pseudo-terminals in a thread."""

import errno
import os
from contextlib import contextmanager

import can
import pytest
import serial

from hardware.bywire.link import Bus, CanLink, QueueFull
from hardware.bywire.mapping import KITS
from hardware.diagnosis import diagnose
from hardware.emulators.cart import EmulatedCart
from hardware.emulators.faults import Injection
from hardware.emulators.terminals import played
from hardware.ports import HardwareError
from hardware.rigfile import open_rig
from hardware.rigschema import read_rig
from sim.world import World
from tests.hardware.bench import vehicle_alone
from tests.hardware.processes import wait_for
from tests.sim.scenes import box, open_ground

pytestmark = pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs pseudo-terminals")
SCENARIO = open_ground(box(12, 0))


@contextmanager
def emulated(*faults):
    cart = EmulatedCart(SCENARIO, faults=[Injection.parse(fault) for fault in faults])
    with played(cart) as text:
        yield cart, text


def one_scanner(text):
    return text[: text.index("  - name: right")] + "drive: simulated\n"


def findings(folder, text):
    (folder / "rig.yaml").write_text(text)
    return {each.device: f"{each.verdict}: {each.detail}" for each in diagnose(read_rig(folder / "rig.yaml"))}


def test_a_sound_rig_is_ok_and_nothing_is_commanded(tmp_path):
    with emulated() as (cart, text):
        heard = []
        cart.kit.receive = lambda frame, now: heard.append(frame)
        found = findings(tmp_path, one_scanner(text).replace("drive: simulated\n", text[text.index("drive:") :]))
    assert found["left"].startswith("ok: LMS200;S18063;V02.19 at 38,400 baud")
    assert found["vehicle"].startswith("ok: slcan at 500,000 bit/s")
    assert heard == []


def test_a_real_vehicle_with_no_real_scanner_gets_a_warning(tmp_path):
    found = findings(tmp_path, "scanners: simulated\ndrive: {can: {interface: virtual, channel: b}}\nwait: 0.01")
    assert found["scanners"] == "warning: all are simulated, so the real vehicle will stop for nothing real"


def test_a_silent_scanner_is_named_with_its_cure(tmp_path):
    with emulated("scanner-silent") as (_, text):
        found = findings(tmp_path, one_scanner(text) + "wait: 0.3\n")
    assert "silent at every baud rate. Check its 24 V supply" in found["left"]


@pytest.mark.parametrize(
    ("faults", "old", "new", "said"),
    [
        (["bus-cut"], "pose: localised", "wait: 0.2", "the bus is silent"),
        (["emergency-stop"], "", "", "EmergencyStop. Release the emergency stop"),
        (["bad-checksum"], "pose: localised", "wait: 0.8", "bad checksum in Report"),
        ([], "bitrate: 500000", "bitrate: 250000", "wrong bit rate: the bus runs at 500,000"),
        ([], "kit: mvrrt", "dbc: other.dbc", "the bus is alive, but Report never comes"),
    ],
)
def test_trouble_on_the_bus_is_named(tmp_path, faults, old, new, said):
    (tmp_path / "other.dbc").write_text((KITS / "mvrrt.dbc").read_text().replace("257", "258"))
    with emulated(*faults) as (_, text):
        found = findings(tmp_path, vehicle_alone(text).replace(old, new))["vehicle"]
    assert found.startswith("fault")
    assert said in found


@pytest.mark.parametrize(
    ("code", "said"), [(None, "does not exist. Plug"), (errno.EACCES, "dialout"), (errno.EBUSY, "is in use")]
)
def test_a_port_that_cannot_be_opened_is_named_with_its_cure(tmp_path, monkeypatch, code, said):
    def refuse(_):
        raise serial.SerialException(code, "could not open port")  # root is refused nothing, so this stands in

    if code:
        monkeypatch.setattr(serial.Serial, "open", refuse)
        (tmp_path / "b").touch()
    found = findings(
        tmp_path,
        f"scanners: [{{name: front, port: {tmp_path}/a, mount: {{x: 2}}}}]\n"
        f"drive: {{can: {{interface: slcan, channel: {tmp_path}/b}}}}",
    )
    assert said in found["front"]
    assert said in found["vehicle"]


def test_the_tap_gets_the_raw_bytes_and_a_port_that_goes_away_is_a_fault(tmp_path):
    tapped = {}

    def tap(channel, time, data):
        tapped[channel] = tapped.get(channel, b"") + data

    emulator = emulated()
    (tmp_path / "rig.yaml").write_text(emulator.__enter__()[1])
    with open_rig(tmp_path / "rig.yaml", SCENARIO, World(SCENARIO), tap) as rig:
        emulator.__exit__(None, None, None)
        wait_for(lambda: "gone away" in str(rig.scanners[0].health().fault))
        wait_for(lambda: "the bus is gone" in str(rig.drive.health().fault))
    assert bytes.fromhex("0200020020243408") in tapped["serial/left/sent"]
    assert b"LMS200" in tapped["serial/right/received"]
    assert tapped["can/received"].startswith(bytes.fromhex("00000101"))


def test_check_leaves_an_slcan_port_that_is_in_use_open(tmp_path):
    with emulated() as (_, text):
        (file := tmp_path / "driving.yaml").write_text(vehicle_alone(text))
        with open_rig(file, SCENARIO, World(SCENARIO)) as rig:
            assert "is in use" in findings(tmp_path, vehicle_alone(text))["vehicle"]
            since = rig.clock.now()
            wait_for(lambda: any(report.time > since + 0.1 for report in rig.drive.poll()))


class StandIn:
    """In place of a vendor's adapter. Like python-can's own base class, it says that its bus is active."""

    state, code, error = can.BusState.ACTIVE, 0, None

    def recv(self, wait):
        return None

    def send(self, frame, wait):
        raise self.error

    def status(self):
        return self.code

    def shutdown(self):
        pass


@pytest.fixture
def adapter(monkeypatch, tmp_path):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(can, "Bus", lambda *_, **__: stand_in)
    return (stand_in := StandIn())


def test_any_other_adapter_is_also_held_by_one_program_at_a_time(adapter):
    first = CanLink(bus := Bus(interface="socketcan", channel="can0"))
    with pytest.raises(HardwareError, match="can0 is in use"):
        CanLink(bus)
    first.close()
    CanLink(bus).close()


@pytest.mark.parametrize(("code", "passes"), [(errno.ENOBUFS, True), (errno.ENETDOWN, False)])
def test_a_full_queue_is_told_from_a_bus_that_is_gone(adapter, code, passes):
    adapter.error = can.CanOperationError("Failed to transmit", code)
    with pytest.raises(HardwareError) as raised:
        CanLink(Bus(interface="socketcan", channel="can0")).send(can.Message())
    assert isinstance(raised.value, QueueFull) == passes


def test_a_pcan_adapter_is_asked_for_its_status_since_its_state_tells_nothing(adapter):
    adapter.code = 0x10
    with pytest.raises(HardwareError, match="bus-off"):
        CanLink(Bus(interface="pcan", channel="PCAN_USBBUS1")).receive(0)


def test_check_does_not_vouch_for_an_adapter_that_cannot_tell_of_bus_off(adapter, tmp_path):
    found = findings(tmp_path, "scanners: simulated\ndrive: {can: {interface: kvaser, channel: '0'}}\nwait: 0.01")
    assert "may also be bus-off, which it cannot say" in found["vehicle"]
