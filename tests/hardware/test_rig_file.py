import math
import re
import signal
from pathlib import Path

import can
import numpy as np
import pytest

from hardware.bywire.mapping import KITS
from hardware.ports import Command, HardwareError
from hardware.rigfile import WallClock, open_drive, open_rig
from hardware.rigschema import read_rig
from hardware.signals import STOP_SIGNALS, handled
from sim.world import World
from tests.hardware.bench import Bench
from tests.sim.scenes import box, open_ground
from worlds.errors import InputError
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
        ("  Report:", "  Reports:", "kit.yaml:14: the DBC has no message 'Reports'"),
        ("    Override: override\n", "", "receive override"),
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
