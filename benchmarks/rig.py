"""Drives the emulated cart from a second process in real time: whole overtakes, and each fault in mid-overtake.

Run from the project's root as `python -m benchmarks.rig`. It takes about eight minutes.
"""

import signal
import sys
import tempfile
import time
from pathlib import Path

from hardware.emulators.faults import Fault
from tests.hardware.processes import PATIENCE, emulating
from tests.reference import CASES, verdict

SCENARIO = CASES / "golf-cart.yaml"
LEAST_CLEARANCE = 0.25  # m
MID_OVERTAKE = 10.5  # s after the kit enables
SIGNALS = ("SIGINT", "SIGTERM", "SIGKILL", "SIGSTOP")


def overtake(folder: Path, baud: int) -> tuple[bool, str]:
    with emulating(folder, SCENARIO, "--baud", baud) as trial:
        with trial.drive("--arm") as drive:
            status = drive.wait(PATIENCE)
        truth = trial.true_drive()
    found = verdict(SCENARIO, truth)
    passed = status == 0 and truth["outcome"] == "goal" and not found.faults and found.clearance >= LEAST_CLEARANCE
    unsafety = ", ".join(f"{level:.1f}" for level in found.unsafety)
    return (
        passed,
        f"clearance {found.clearance:.2f} m, unsafety [{unsafety}] {found.faults or ''} {headline(drive.log)}",
    )


def mishap(folder: Path, name: str) -> tuple[bool, str]:
    options = () if name in SIGNALS else ("--fault", f"{name}@{MID_OVERTAKE}")
    with emulating(folder, SCENARIO, *options) as trial, trial.drive("--arm") as drive:
        trial.await_news("kit enabled", drive)
        time.sleep(MID_OVERTAKE)
        if name in SIGNALS:
            drive.send_signal(getattr(signal, name))
        exited_well = name in ("SIGKILL", "SIGSTOP") or drive.wait(PATIENCE) == 3
        trial.await_news("at rest")
        truth = trial.true_drive()
    under_way = [row for row in truth["track"] if row[0] >= MID_OVERTAKE and row[4] > 0]
    if not under_way:
        return False, f"it stopped before the fault: {headline(drive.log)}"
    stop = f"from y = {under_way[0][2]:.1f} m, at rest in {under_way[-1][0] - MID_OVERTAKE:.2f} s"
    cause = headline(drive.log) or truth["reason"]
    return exited_well and not truth["collision"], f"{stop}, clearance {truth['clearance']:.2f} m, {cause}"


def headline(log: Path) -> str:
    return next((line.partition(": ")[2] for line in log.read_text().splitlines() if " after " in line), "")


def main(names: list[str]) -> int:
    failures = 0
    for name in names or ["38400", "500000", *Fault, *SIGNALS]:
        with tempfile.TemporaryDirectory() as folder:
            passed, account = overtake(Path(folder), int(name)) if name.isdigit() else mishap(Path(folder), name)
        print(f"{'ok' if passed else 'FAILED':7}{name:17}{account}", flush=True)
        failures += not passed
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
