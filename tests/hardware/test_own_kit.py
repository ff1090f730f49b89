import math

import can
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hardware.bywire.dbc import checksum, load_dbc
from hardware.bywire.frames import BadFrame, Codec
from hardware.bywire.mapping import KITS, Binding, Kit
from hardware.devices import serviced
from hardware.drives import bring_to_rest
from hardware.emulators.faults import Fault, Injection
from hardware.emulators.own_kit import OwnKit
from hardware.emulators.slcan import EmulatedAdapter
from hardware.ports import Command
from sim.world import World
from tests.hardware.bench import Bench, vehicle_alone
from tests.hardware.processes import wait_for
from tests.sim.scenes import open_ground
from worlds.errors import InputError
from worlds.files.documents import read_document
from worlds.scenario import Simulation, Vehicle

GO, BRAKE = Command(2.0, 0.1), Command(brake=True)
OWN_KIT, OWN_DBC = read_document(KITS / "mvrrt.yaml", Kit), load_dbc(KITS / "mvrrt.dbc")


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path, open_ground(simulation=Simulation()), edit=vehicle_alone)


def test_j1850_gives_its_published_check_value():
    assert checksum("j1850", b"123456789") == 0x4B


def test_unarmed_it_sends_no_frame_at_all(bench):
    assert bench.hold(None, 1)
    assert bench.bus.sent == []


def test_it_drives_the_cart_and_reports_what_the_cart_does(bench):
    report = bench.hold(GO, 3)[-1]
    assert (bench.cart.world.speed, bench.cart.world.curvature) == pytest.approx((2, 0.1))
    assert (report.speed, report.curvature) == pytest.approx((2, 0.1))


def test_a_hung_control_loop_gets_braking_not_its_last_command(bench):
    bench.hold(GO, 3)
    bench.clock.sleep(0.5)
    assert bench.cart.world.speed < 2
    assert "stalled" in bench.drive.health().fault


def test_a_loop_that_wakes_from_a_long_stall_still_learns_of_it_and_cannot_drive_on_meanwhile(bench):
    bench.hold(GO, 3)
    bench.clock.sleep(5)
    bench.hold(GO, 0.04)  # the rest of the tick that stalled, whose look at the health came before
    assert "stalled" in bench.drive.health().fault
    assert bench.bus.sent[-1][1].data[:2] == bytes(2)
    bench.hold(BRAKE, 0.04)
    assert bench.drive.health().fault is None


def test_a_kit_that_dropped_out_while_the_loop_slept_at_rest_is_not_enabled_again_unnoticed(bench):
    bench.hold(Command(), 1)
    bench.inject(Fault.BUS_CUT, 0.3)
    bench.clock.sleep(3)
    bench.hold(GO, 0.04)
    assert bench.drive.health().fault
    assert bench.drive.health().state == "disengaged"


@pytest.mark.parametrize("command", [Command(math.nan), Command(2, math.nan), Command(math.inf)])
def test_a_command_that_is_no_number_is_a_fault_and_brakes(bench, command):
    bench.hold(GO, 3)
    bench.hold(command, 1)
    assert (bench.cart.world.speed, bench.cart.kit.enabled) == (0, True)
    assert "not a number" in bench.drive.health().fault


def test_the_brake_still_goes_out_after_the_driver_has_raised(bench):
    def broken(wait):
        bench.clock.time += 0.01
        raise RuntimeError("a vendor's own error")

    bench.hold(GO, 3)
    bench.bus.receive, before = broken, len(bench.bus.sent)
    with serviced(bench.drive):
        wait_for(lambda: len(bench.bus.sent) > before + 3)
    assert bench.bus.sent[before + 3][1].data[4] == 0b11  # enabled, and stopping
    assert "a vendor's own error" in bench.drive.health().fault


def test_the_kits_watchdog_stops_the_cart_when_commands_cease(bench):
    bench.hold(GO, 3)
    bench.clock.jobs.remove(bench.drive.service)
    bench.clock.sleep(1.1)
    assert (bench.cart.world.speed, bench.cart.kit.cause) == (0, "watchdog")


def test_a_kit_that_has_dropped_out_at_rest_stays_out_until_a_command_to_move(bench):
    bench.hold(Command(), 1)
    bench.inject(Fault.BUS_CUT, 0.3)
    bench.hold(Command(), 0.4)
    assert bench.drive.health().fault
    bench.hold(BRAKE, 3)
    assert not bench.cart.kit.enabled
    bench.hold(GO, 3)
    assert bench.cart.world.speed == pytest.approx(2)


def test_it_never_asks_to_enable_against_the_driver_or_the_emergency_stop(bench):
    for fault, cause in ((Fault.OVERRIDE, "overriding"), (Fault.EMERGENCY_STOP, "EmergencyStop")):
        bench.cart.injections[:] = [Injection.parse(fault)]
        bench.hold(None, 1)
        bench.hold(GO, 1.2)
        assert cause in bench.drive.health().fault
    assert not any(frame.data[4] & 1 for _, frame in bench.bus.sent)


def test_closing_brakes_to_rest_and_only_then_lets_go(bench):
    bench.hold(GO, 3)
    speeds = []
    bench.clock.jobs.append(lambda: bench.cart.kit.enabled or speeds.append(bench.cart.world.speed))
    bring_to_rest(bench.drive, Vehicle(), bench.clock)
    assert speeds
    assert max(speeds) <= 0.02
    assert bench.cart.kit.cause == "none"


def test_closing_goes_on_braking_a_vehicle_whose_brakes_are_weaker_than_the_rig_file_says(tmp_path):
    scenario = open_ground(simulation=Simulation(braking=0.4))
    bench = Bench(tmp_path, scenario, edit=lambda text: text.replace("braking: 0.4", "braking: 3"))
    bench.hold(GO, 2)
    bring_to_rest(bench.drive, Vehicle(), bench.clock)
    assert bench.cart.world.speed <= 0.02


def test_no_ctrl_c_cuts_the_braking_short(bench, monkeypatch):
    def interrupted_once():
        monkeypatch.undo()
        raise KeyboardInterrupt

    bench.hold(GO, 3)
    monkeypatch.setattr(bench.drive, "wind_down", interrupted_once)
    bring_to_rest(bench.drive, Vehicle(), bench.clock)
    assert bench.cart.world.speed <= 0.02


def test_a_flag_that_is_active_low_is_read_by_its_scale_and_offset():
    signals = OWN_KIT.receive["Report"] | {
        "Override": Binding.model_validate({"is": "override", "scale": -1, "offset": 1})
    }
    (incoming,) = Codec(OWN_KIT.model_copy(update={"receive": {"Report": signals}}), OWN_DBC).incoming.values()
    assert incoming.decode(report_data(0)).override


@pytest.mark.parametrize(
    ("spoil", "cause"), [(bytes, "bad counter"), (lambda data: b"\x01" + data[1:], "bad checksum")]
)
def test_the_kit_stops_for_a_repeated_or_spoilt_command(bench, spoil, cause):
    bench.hold(GO, 1)
    data = spoil(bench.bus.sent[-1][1].data)
    bench.cart.kit.receive(can.Message(arbitration_id=256, is_extended_id=False, data=data), bench.clock.now())
    assert (bench.cart.kit.enabled, bench.cart.kit.cause) == (False, cause)


def test_reports_that_were_read_late_are_dated_as_they_were_sent(bench):
    bench.hold(None, 3)
    bench.clock.jobs.remove(bench.drive.service)
    bench.clock.sleep(0.2)
    for _ in range(12):
        bench.drive.service()
    ages = [bench.clock.now() - report.time for report in bench.drive.poll()]
    assert ages == pytest.approx([0.02 * n for n in reversed(range(10))], abs=0.015)


@pytest.mark.parametrize("step", [0, -3600])
def test_a_frames_own_timestamp_dates_its_report_whatever_the_adapters_clock_says(bench, step):
    def stamp():
        for frame in bench.bus.waiting:
            frame.timestamp = frame.timestamp or epoch + bench.clock.now()

    epoch = 1.7e9
    bench.clock.jobs.insert(2, stamp)
    bench.hold(None, 0.4)
    epoch += step
    bench.hold(None, 0.4)
    bench.clock.jobs.remove(bench.drive.service)
    bench.clock.sleep(1)
    bench.drive.service()  # only the oldest frame of those that waited
    (report,) = bench.drive.poll()
    assert (bench.clock.now() - report.time, bench.drive.health().age) == pytest.approx((0.99, 0.99), abs=0.015)


def test_drift_overstates_the_reports(tmp_path):
    report = Bench(tmp_path, open_ground(), drift=0.02).hold(GO, 1)[-1]
    assert (report.speed, report.curvature) == pytest.approx((2.04, 0.102))


def report_data(count):
    body = bytes([0xD0, 0x07, 0, 0, 1, 0, count])
    return body + bytes([checksum("j1850", body)])


spoilt = st.one_of(
    st.binary(max_size=7),
    st.integers(0, 7).map(lambda end: report_data(1)[:end]),
    st.tuples(st.integers(0, 7), st.integers(1, 255)).map(
        lambda flip: bytes(byte ^ flip[1] * (at == flip[0]) for at, byte in enumerate(report_data(1)))
    ),
    st.just(report_data(9)[:7] + report_data(1)[7:]),
    st.just(report_data(0)),
)


@settings(derandomize=True, deadline=None, database=None)
@given(st.lists(spoilt, max_size=5))
def test_noise_truncation_splices_and_replays_give_no_report_and_the_next_good_frame_does(frames):
    (incoming,) = Codec(OWN_KIT, OWN_DBC).incoming.values()
    incoming.decode(report_data(0))
    for data in frames:
        with pytest.raises(BadFrame):
            incoming.decode(data)
    assert incoming.decode(report_data(1)).measures["speed"] == pytest.approx(2)


def test_the_adapter_survives_any_bytes_and_obeys_the_next_line():
    kit = OwnKit(World(open_ground()), OWN_DBC)
    adapter = EmulatedAdapter(kit)

    @settings(derandomize=True, deadline=None, database=None)
    @given(st.lists(st.one_of(st.binary(max_size=30), st.sampled_from([b"O\r", b"t100", b"t1008", b"00" * 8, b"\r"]))))
    def survives(pieces):
        adapter.receive(b"".join(pieces) + b"\rV\r", 0)
        assert b"V0100\r" in adapter.transmit(0)
        assert not kit.enabled

    survives()


def test_a_fault_is_timed_or_refused_with_a_hint():
    assert Injection.parse("Bus_Off@1.5-2") == (Fault.BUS_OFF, 1.5, 2)
    for text, hint in (("bus-of", "bus-off"), ("override@soon", "seconds"), ("override@3-2", "seconds")):
        with pytest.raises(InputError, match=hint):
            Injection.parse(text)
