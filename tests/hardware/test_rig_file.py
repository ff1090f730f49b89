import math
import re
import signal
from pathlib import Path

import can
import numpy as np
import pytest

from hardware.bywire.mapping import KITS
from hardware.drives import open_drive
from hardware.ports import Command, HardwareError, OdometryCorrection
from hardware.rigfile import WallClock, open_rig
from hardware.rigschema import read_rig
from hardware.signals import STOP_SIGNALS, handled
from sim.world import World
from tests.hardware.bench import Bench, vehicle_alone
from tests.sim.scenes import box, open_ground
from worlds.errors import InputError
from worlds.geometry.plane import Pose
from worlds.scenario import Vehicle

SAMPLE = Path(__file__).parents[1] / "samples" / "rig-1.yaml"
OWN_MAPPING = (KITS / "mvrrt.yaml").read_text()


def nearest_ahead(rig):
    """How far in front of the rear axle each scanner's latest scan shows something straight ahead."""
    found = []
    for scanner in rig.scanners:
        scan = scanner.poll()[-1]
        seen = np.isfinite(scan.ranges)
        beams = scan.ranges[seen, None] * np.column_stack([np.cos(scan.angles), np.sin(scan.angles)])[seen]
        points = scan.mount.to_world(beams)
        found.append(points[np.abs(points[:, 1]) < 0.5, 0].min(initial=math.inf))
    return found


def test_the_stored_sample_still_opens():
    rig = read_rig(SAMPLE)
    assert [scanner.settings.baud for scanner in rig.real_scanners] == [500000]
    assert rig.real_scanners[0].settings.mount == pytest.approx((2.05, 0.6, math.pi / 6))
    assert (rig.real_drive.can.bitrate, rig.real_drive.handling.braking, rig.entry.mix_obstacles) == (250000, 2.5, True)


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("format: 1", "format: 2", 2, "newer"),
        ("baud: 500000", "baud: 115200", 4, "baud must be one of"),
        ("field: 100", "field: 180", 8, "field and resolution"),
        ("name: right", "name: left", 8, "taken"),
        ("reach: 16", "raech: 16", 12, "did you mean 'reach'"),
        ("kit: mvrrt", "kit: pacmod", 15, "did you mean 'pacmod3'"),
        ("kit: mvrrt", "kit: raptor", 15, "needs `dbc`"),
        ("kit: mvrrt", "kit: raptor\n  dbc: raptor.dbc", 14, "wheelbase"),
        ("kit: mvrrt", "dbc: gone.dbc", 15, "no file"),
        ("socketcan", "socketkan", 16, "did you mean 'socketcan'"),
        ("braking: 2.5", "braking: 0", 17, "braking"),
        ("reach: 16", "mask: [[20, 10]]", 8, "write [10, 20]"),
        ("reach: 16", "mask: [[-50, 10]]", 8, "over half of the beams"),
        ("reach: 16", "driver: lms20", 8, "did you mean 'lms200'"),
        ("reach: 16", "topic: /scan", 8, "a `port`, or else a ROS `topic`"),
        ("kit: mvrrt", "odometry: {speed_scale: 102}", 15, "speed_scale"),
        ("pose: localised", "pose: simulated", 18, "no simulated pose"),
    ],
)
def test_a_bad_rig_file_is_refused_with_its_line_and_cause(tmp_path, old, new, line, cause):
    (file := tmp_path / "rig.yaml").write_text(SAMPLE.read_text().replace(old, new))
    with pytest.raises(InputError, match=f"rig.yaml:{line}: .*{re.escape(cause)}"):
        read_rig(file)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("    Stop:", "    Stopp:", "kit.yaml:9: the DBC's Command has no signal 'Stopp'; did you mean 'Stop'"),
        ("  Report:", "  Reports:", "kit.yaml:15: the DBC has no message 'Reports'"),
        ("    Override: override\n", "", "receive override"),
        ("Stop: stop", "Stop: gear", "gear needs the kit's codes"),
        ("reverse: 1", "reverse: 0", "two gears have the same code"),
        ("park: 3", "park: 9", "Gear must be 9 to say park"),
        ("cause\n    Gear:", "cause\n    # Gear:", "must receive gear"),
        ("Report.Gear]", "Report.Gaer]", "did you mean 'Report.Gear'"),
        ("Report.Gear]", "Report.Override]", "take over, and not as optional"),
        ("Stop: stop", "Stop: 7", "kit.yaml:9: 7 is outside the range"),
        ("Stop: stop", "Stop: xor", "must fill one byte"),
        ("Stop: stop", "Stop: fault", "wrong side"),
        ("Signal: signal", "Signal: {is: signal, values: [0, 1]}", "needs 3 values"),
        ("Enable: enable", "Enable: {is: enable, values: [1, 2]}", "kit.yaml:8: Enable must be 2 to say enable 1"),
        ("Enable: enable", "Enable: {is: enable, values: [1, 1]}", "could never be switched off"),
        ("Override: override", "Override: {is: override, values: []}", "could never take over"),
        ("Command:\n    Speed: speed", "Command:\n    Speed: {is: speed, offset: -1}", "to say speed 0"),
        ("Command:\n    Speed: speed", "Command:\n    Speed: acceleration", "no signal can ask for braking"),
    ],
)
def test_a_mapping_that_does_not_fit_its_dbc_is_refused(tmp_path, old, new, cause):
    (tmp_path / "kit.yaml").write_text(OWN_MAPPING.replace(old, new))
    (tmp_path / "rig.yaml").write_text(
        SAMPLE.read_text().replace("kit: mvrrt", f"kit: kit.yaml\n  dbc: {KITS}/mvrrt.dbc")
    )
    with pytest.raises(InputError, match=re.escape(cause)):
        read_rig(tmp_path / "rig.yaml")


def test_a_path_may_be_written_with_backslashes(tmp_path):
    (tmp_path / "kit").mkdir()
    (tmp_path / "kit" / "cart.dbc").write_bytes((KITS / "mvrrt.dbc").read_bytes())
    (tmp_path / "rig.yaml").write_text(SAMPLE.read_text().replace("kit: mvrrt", "dbc: kit\\cart.dbc"))
    assert read_rig(tmp_path / "rig.yaml").codec.outgoing[0].message.name == "Command"


def test_a_file_that_is_no_dbc_is_refused(tmp_path):
    (tmp_path / "rig.yaml").write_text(SAMPLE.read_text().replace("kit: mvrrt", "dbc: rig.yaml"))
    with pytest.raises(InputError, match="is not a DBC file"):
        read_rig(tmp_path / "rig.yaml")


def test_a_mapping_written_in_the_rig_file_drives_with_no_code(tmp_path):
    mapping = "".join(f"    {line}\n" for line in OWN_MAPPING.splitlines())
    mapping = mapping.replace("Speed: speed", "Speed: {is: speed, scale: 0.5}")
    bench = Bench(
        tmp_path,
        open_ground(),
        edit=lambda text: text.replace("kit: mvrrt\n", f"dbc: {KITS}/mvrrt.dbc\n  kit:\n{mapping}"),
    )
    assert (bench.hold(Command(2), 1)[-1].speed, bench.cart.world.speed) == pytest.approx((2, 1))


def test_everything_may_be_simulated(tmp_path):
    (tmp_path / "rig.yaml").write_text("scanners: simulated\ndrive: simulated\n")
    scenario = open_ground(box(12, 0))
    with open_rig(tmp_path / "rig.yaml", scenario, World(scenario)) as rig:
        assert nearest_ahead(rig) == pytest.approx([10, 10], abs=0.02)
        assert rig.pose.fix().pose == scenario.start


def test_a_real_scanner_on_a_desk_goes_with_a_simulated_car(tmp_path):
    def model(text):
        return text[: text.index("drive:")].replace('"right"', "simulated") + "drive: simulated\n"

    bench = Bench(tmp_path, open_ground(box(7, 0)), edit=model, believed=open_ground(box(12, 0)))
    assert [scanner.health().real for scanner in bench.rig.scanners] == [True, False]
    assert nearest_ahead(bench.rig) == pytest.approx([5, 10], abs=0.02)
    assert bench.hold(Command(1), 1)[-1].speed == 1
    assert bench.bus.sent == []


def test_simulated_scanners_ride_on_a_real_vehicle(tmp_path):
    bench = Bench(tmp_path, open_ground(box(12, 0)), edit=lambda text: re.sub('"(left|right)"', "simulated", text))
    bench.hold(Command(2), 2)
    assert bench.cart.world.pose.x > 3
    assert nearest_ahead(bench.rig) == pytest.approx([10 - bench.cart.world.pose.x] * 2, abs=0.15)


@pytest.mark.parametrize(("real", "seen"), [(30, 10), (8, 6)])
def test_in_the_loop_a_scan_shows_the_nearer_of_the_real_and_the_scenarios_obstacles(tmp_path, real, seen):
    believed = open_ground(box(12, 0), landmarks=(box(6, 0),))
    bench = Bench(
        tmp_path, open_ground(box(real, 0)), edit=lambda text: text + "mix_obstacles: true\n", believed=believed
    )
    bench.hold(Command(2), 1)
    bench.hold(Command(), 1)
    assert nearest_ahead(bench.rig) == pytest.approx([seen - bench.cart.world.pose.x] * 2, abs=0.1)


def test_a_python_can_bus_that_stays_silent_is_named_and_nothing_is_sent_on_it(tmp_path):
    channel = str(tmp_path)
    (tmp_path / "rig.yaml").write_text(
        f"scanners: simulated\ndrive: {{can: {{interface: virtual, channel: '{channel}'}}}}\nwait: 0.1\n"
    )
    with can.Bus(channel, "virtual") as bus:
        with pytest.raises(HardwareError, match="vehicle: the bus is silent"):
            open_rig(tmp_path / "rig.yaml", open_ground(), World(open_ground())).__enter__()
        assert bus.recv(0) is None


@pytest.mark.parametrize("number", STOP_SIGNALS)
def test_while_a_vehicle_is_open_a_signal_unwinds_any_program_so_that_it_brakes(tmp_path, number):
    (file := tmp_path / "rig.yaml").write_text("scanners: simulated\ndrive: {can: {interface: virtual, channel: a}}")
    with handled([number], signal.SIG_DFL):
        with pytest.raises(KeyboardInterrupt), open_drive(read_rig(file), Vehicle(), WallClock()):
            signal.getsignal(number)(number, None)
        assert signal.getsignal(number) is signal.SIG_DFL


def with_mapping(folder, mapping, scenario):
    (folder / "kit.yaml").write_text(mapping)
    own = f"kit: kit.yaml\n  dbc: {KITS}/mvrrt.dbc"
    return Bench(folder, scenario, edit=lambda text: vehicle_alone(text).replace("kit: mvrrt", own))


WITHOUT_GEARS = "".join(line for line in OWN_MAPPING.splitlines(keepends=True) if "Gear" not in line)


def test_a_mapping_without_gears_drives_forwards_and_refuses_to_back_up(tmp_path):
    scenario = open_ground(vehicle=Vehicle(reverse=True))
    bench = with_mapping(tmp_path, WITHOUT_GEARS, scenario)
    assert bench.hold(Command(2), 0.5)[-1].speed == 2
    assert bench.hold(Command(-1), 0.5)[-1].speed == 0
    assert "cannot ask for reverse" in bench.drive.health().fault
    with pytest.raises(InputError, match=r"rig\.yaml: the kit's mapping cannot ask for reverse"):
        open_rig(tmp_path / "rig.yaml", scenario, World(scenario)).__enter__()


@pytest.mark.parametrize(("more", "assumed"), [("", True), ("forward_only: true\n", False)])
def test_a_mapping_that_cannot_tell_forwards_from_backwards_says_so_in_its_reports(tmp_path, more, assumed):
    unsigned = WITHOUT_GEARS.replace("Report:\n    Speed: speed", "Report:\n    Speed: {is: speed, signed: false}")
    report = with_mapping(tmp_path, unsigned + more, open_ground()).hold(Command(2), 0.5)[-1]
    assert (report.speed, report.direction_assumed) == (2, assumed)


def test_a_gear_that_is_only_read_is_waited_for(tmp_path):
    by_hand = re.sub(r"signal\n    Gear: .*", "signal", OWN_MAPPING).replace("Command.Gear, ", "")
    bench = with_mapping(tmp_path, by_hand, open_ground())
    bench.inject("stuck-in-reverse")
    assert not any(report.speed for report in bench.hold(Command(2), 3.4))
    assert bench.drive.health().fault == "the vehicle stays in reverse, but needs forward. Move the lever by hand"


def test_the_odometers_scale_and_the_steerings_offset_are_corrected_both_ways(tmp_path):
    keys = "  odometry: {speed_scale: 0.8, steering_offset: 0.01}\n  can:"
    bench = Bench(tmp_path, open_ground(), edit=lambda text: text.replace("  can:", keys), steering_offset=0.01)
    report = bench.hold(Command(1, 0.1), 0.5)[-1]
    assert (report.speed, report.curvature) == pytest.approx((1, 0.1))
    assert (bench.cart.world.speed, bench.cart.world.curvature) == pytest.approx((1.25, 0.1))
    assert bench.rig.odometry == OdometryCorrection(0.8, 0.01)


def test_a_scanner_that_is_upside_down_is_mirrored_and_then_masked(tmp_path):
    def first_scan(keys):
        def edit(text):
            return text.replace("    mount:", f"{keys}    mount:", 1)

        return Bench(tmp_path, open_ground(box(8, 6)), edit=edit).rig.scanners[0].poll()[-1]

    upright, fitted = first_scan(""), first_scan("    upside_down: true\n    mask: [[-90, -80], [45, 46]]\n")
    assert np.flatnonzero(np.isnan(fitted.ranges)).tolist() == [*range(21), 270, 271, 272]
    assert np.isfinite(upright.ranges).sum() > 20
    assert fitted.angles[np.isfinite(fitted.ranges)] == pytest.approx(
        -upright.angles[np.isfinite(upright.ranges)][::-1]
    )
    assert fitted.delays == pytest.approx(upright.delays[::-1])


def test_a_ros_map_is_shifted_and_turned_onto_the_lanes(tmp_path):
    (tmp_path / "lot.yaml").touch()
    pose = "pose: {map: lot.yaml, shift: [10, -2], turn: 90}"
    (tmp_path / "rig.yaml").write_text(f"scanners: simulated\ndrive: simulated\n{pose}")
    with open_rig(tmp_path / "rig.yaml", open_ground(), World(open_ground())) as rig:
        assert rig.occupancy_frame.compose(Pose(1, 0, 0)) == pytest.approx((10, -1, math.pi / 2))
