"""The PACMod and Raptor mappings against their makers' DBC files and rules."""

import re
from collections import defaultdict

import numpy as np
import pytest
from crccheck.crc import Crc8SaeJ1850

from hardware.bywire.dbc import load_dbc
from hardware.emulators.faults import Injection
from hardware.ports import Command
from tests.hardware.bench import DBCS, Bench, vehicle_alone
from tests.reference import needs_data
from tests.sim.scenes import open_ground
from worlds.scenario import Simulation

pytestmark = needs_data
GO = Command(2.8, 0.1, signal="left")


def yard(folder, kit, edit=str, **options):
    scenario = open_ground(simulation=Simulation())
    return Bench(folder, scenario, kit=kit, edit=lambda text: edit(vehicle_alone(text)), **options)


def sent(bench, kit):
    """For each message, rows of its time, its signals and its bytes."""
    database, found = load_dbc(DBCS[kit]), defaultdict(list)
    for time, frame in bench.bus.sent:
        message = database.get_message_by_frame_id(frame.arbitration_id | frame.is_extended_id << 31)
        found[message.name].append((time, message.decode(frame.data, decode_choices=False), frame.data))
    return found


def test_pacmod_is_commanded_within_its_protocol_and_the_pedals_caps(tmp_path):
    """Neither pedal is as strong as the rig file says, so the speed loop has to make up for that."""
    bench = yard(tmp_path, "pacmod3", lambda text: re.sub("pedals: .*", "pedals: {throttle: 5, brake: 5}", text))
    reports = bench.hold(GO, 7)
    assert (bench.cart.world.speed, reports[-1].speed) == pytest.approx((2.8, 2.8), abs=0.08)
    assert max(report.speed for report in reports) < 2.8 * 1.1
    bench.hold(Command(brake=True), 1.2)
    frames = sent(bench, "pacmod3")
    assert max(signals["ACCEL_CMD"] for _, signals, _ in frames["ACCEL_CMD"]) == pytest.approx(0.4)
    assert max(signals["BRAKE_CMD"] for _, signals, _ in frames["BRAKE_CMD"]) == pytest.approx(0.8)
    assert frames["TURN_CMD"][100][1]["TURN_SIGNAL_CMD"] == 2
    assert np.diff([time for time, _ in bench.bus.sent]).min() >= 0.0005
    for count, (_, signals, data) in enumerate(frames["GLOBAL_CMD"]):
        assert (signals["COUNTER"], signals["COMPLEMENT"]) == (count % 16, 15 - count % 16)
        assert (signals["SANITY_CHECK_REQUIRED"], data[0] & 0xF8) == (1, 0)
    for rows in frames.values():
        assert 1 / np.diff([time for time, _, _ in rows]).mean() == pytest.approx(30, rel=0.02)
        assert not any(signals.get("IGNORE_OVERRIDES") for _, signals, _ in rows)


def test_the_planner_is_told_what_capped_pedals_can_do(tmp_path):
    bench = yard(tmp_path, "pacmod3", lambda text: re.sub("pedals: .*", "pedals: {throttle: 2, brake: 3}", text))
    assert (bench.drive.handling.acceleration, bench.drive.handling.braking) == pytest.approx((0.8, 2.4))


def test_raptor_is_commanded_within_its_protocol_and_the_rig_files_handling(tmp_path):
    bench = yard(tmp_path, "raptor", lambda text: text.replace("1.5, braking: 3", "0.7, braking: 2"))
    bench.hold(GO, 2)
    before = bench.cart.world.speed
    bench.hold(GO, 1)
    assert bench.cart.world.speed - before == pytest.approx(0.7, abs=0.02)
    frames = sent(bench, "raptor")
    assert frames["AKit_BrakeRequest"][-1][1]["AKit_SpeedModeDecelLim"] == pytest.approx(2)
    assert frames["AKit_OtherActuators"][-1][1]["AKit_TurnSignalReq"] == 1
    for rows in frames.values():
        assert 1 / np.diff([time for time, _, _ in rows]).mean() == pytest.approx(50, rel=0.02)
        for count, (_, signals, data) in enumerate(rows):
            assert [value for key, value in signals.items() if key.endswith("RollingCntr")] == [count % 16]
            assert data[7] == Crc8SaeJ1850.calc(data[:7])


@pytest.mark.parametrize(
    ("message", "at", "raw", "cause"),
    [(0x400, 0, b"\x7f\xff", "NOT_AVAIL"), (0x22C, 5, b"\x7f\xfb", "RESERVED")],
)
def test_pacmods_largest_raw_values_are_no_measurement(tmp_path, message, at, raw, cause):
    def spoil():
        for frame in bench.bus.waiting:
            if frame.arbitration_id == message:
                frame.data[at : at + 2] = raw

    bench = yard(tmp_path, "pacmod3")
    bench.hold(GO, 2)
    bench.clock.jobs.insert(2, spoil)
    assert all(report.speed < 3 and abs(report.curvature) < 0.11 for report in bench.hold(GO, 0.2))
    assert cause in bench.drive.health().fault
    assert sent(bench, "pacmod3")["BRAKE_CMD"][-1][1]["BRAKE_CMD"] == pytest.approx(0.8)


@pytest.mark.parametrize(
    "lacking",
    [
        ["CLEAR_OVERRIDES"],  # up to 12.1
        ["CLEAR_OVERRIDES", "SANITY_CHECK_REQUIRED", "COUNTER", "COMPLEMENT", "GLOBAL_RPT_2", "ESTOP_RPT"],  # 4.0
        ["GLOBAL_CMD", "COMMAND_TIMEOUT", "GLOBAL_RPT_2", "ESTOP_RPT"],  # 3.4
    ],
)
def test_a_pacmod_with_an_older_dbc_drives(tmp_path, lacking):
    text = re.sub(rf"\b({'|'.join(lacking)})\b", r"UNKNOWN_\1", DBCS["pacmod3"].read_text(errors="replace"))
    (dbc := tmp_path / "old.dbc").write_text(text)
    assert yard(tmp_path, "pacmod3", dbc=dbc).hold(GO, 2)[-1].speed > 1


def test_a_pacmod_with_no_second_global_report_drives_and_its_faults_are_still_read(tmp_path):
    bench = yard(tmp_path, "pacmod3", faults=[Injection.parse("old-platform")])
    assert bench.hold(GO, 2)[-1].speed > 1
    bench.inject("time-out")
    assert "GLOBAL_RPT.PACMOD_SYSTEM_FAULT_ACTIVE" in {report.fault for report in bench.hold(GO, 0.3)}


def test_an_optional_report_that_has_come_must_keep_coming(tmp_path):
    bench = yard(tmp_path, "pacmod3")
    bench.hold(GO, 1)
    bench.inject("old-platform")
    bench.hold(GO, 0.6)
    assert bench.drive.health().age > 0.5


def test_enabling_again_to_brake_clears_no_override(tmp_path):
    bench = yard(tmp_path, "pacmod3")
    bench.hold(GO, 2)
    bench.bus.sent.clear()
    bench.inject("time-out")
    bench.hold(Command(brake=True), 1)
    rows = [signals for rows in sent(bench, "pacmod3").values() for _, signals, _ in rows]
    assert any(signals.get("CLEAR_FAULTS") for signals in rows)
    assert not any(signals.get("CLEAR_OVERRIDE") or signals.get("CLEAR_OVERRIDES") for signals in rows)
