"""`mvrrt emulate` and `mvrrt drive` as a user runs them: two processes, real pseudo-terminals and real time."""

import json
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

MAIN = Path(__file__).parents[2] / "main.py"
PATIENCE = 120  # s; a first run compiles


def wait_for(condition, *processes):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError("it never happened")
        for process in processes:
            assert process.poll() is None or condition(), process.log.read_text()
        time.sleep(0.05)


@contextmanager
def running(log, *arguments):
    with log.open("w") as output:
        process = subprocess.Popen([sys.executable, MAIN, *map(str, arguments)], stdout=output, stderr=output)
    process.log = log
    try:
        yield process
    finally:
        process.kill()
        process.wait()


class Trial:
    def __init__(self, folder, scenario, emulator):
        self.folder, self.scenario, self.emulator = folder, scenario, emulator

    def drive(self, *options):
        rig, result = self.folder / "rig.yaml", self.folder / "estimated.json"
        log = self.folder / "drive.log"
        return running(log, "drive", self.scenario, "--rig", rig, "--headless", "--json", result, *options)

    @property
    def news(self):
        """The emulator's latest word on the cart."""
        return self.emulator.log.read_text().splitlines()[-1]

    def await_news(self, news, *processes):
        wait_for(lambda: news in self.news, self.emulator, *processes)

    def true_drive(self):
        self.emulator.send_signal(signal.SIGINT)
        assert self.emulator.wait(PATIENCE) == 0, self.emulator.log.read_text()
        return json.loads((self.folder / "true.json").read_text())


@contextmanager
def emulating(folder, scenario, *options):
    rig = folder / "rig.yaml"
    arguments = "emulate", scenario, "--write-rig", rig, "--json", folder / "true.json", *options
    with running(folder / "emulate.log", *arguments) as emulator:
        wait_for(lambda: rig.exists() and emulator.log.stat().st_size, emulator)
        yield Trial(folder, scenario, emulator)
