"""Installs the last commit as a wheel and from a git URL, and runs each read-only from another folder.

The home, and so the cache and the campaigns' journal, is read-only too. Each install borrows the dependencies of the
Python that runs this, and nothing else of it.
"""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import sysconfig
import tempfile
import time
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
EMULATOR_STARTS_WITHIN = 120  # s
# Root gives up all that lets it ignore permissions. As another user it might not reach a Python that is under /root.
UNPRIVILEGED = ["setpriv", "--bounding-set=-all", "--inh-caps=-all"] if os.geteuid() == 0 else []
LEFT_OUT = ("DISPLAY", "PYTHONPATH", "XDG_", "MVRRT_")  # of the environment


def pip(*arguments):
    subprocess.run([sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check", *arguments], check=True)


def install(source, prefix):
    venv.create(prefix, symlinks=True)
    pip("--python", prefix / "bin/python", "install", "--no-deps", source)
    packages = next(prefix.glob("lib/python*/site-packages"))
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))  # its own .pth files are not followed


def make_read_only(folder):
    subprocess.run(["chmod", "-R", "a-w", folder], check=True)
    probe = subprocess.run([*UNPRIVILEGED, "touch", folder / "probe"], stderr=subprocess.DEVNULL)
    assert probe.returncode, f"{folder} can still be written to"


def try_an_agent(mvrrt, prefix, settings):
    """Its file has the name of one of our packages, which the command does not mind and the library explains."""
    folder = settings["cwd"]
    shutil.copy(ROOT / "examples/agent/planner.py", folder)
    options = "--agent", "planner.py:LaneKeeper", "--baseline", "ours.jsonl", "--report", "report.html"
    ran = subprocess.run([*mvrrt, "test", "golf-cart", *options], capture_output=True, text=True, **settings)
    assert re.search(r"Reached the goal +1 +1", ran.stdout), ran.stdout + ran.stderr  # though by a dearer way than ours
    sides = (folder / "report.html").read_text(encoding="utf-8").partition('id="sides">')[2]
    assert "autopilot (baseline)" in sides and "planner.py:LaneKeeper" in sides
    script = [prefix / "bin/python", "-c", "import mvrrt; mvrrt.plan('overtake')"]
    said = subprocess.run(script, capture_output=True, text=True, **settings).stderr
    assert "planner.py hides mvrrt's own package 'planner'" in said, said


def try_out(prefix, folder, environment):
    mvrrt, settings = [*UNPRIVILEGED, prefix / "bin/mvrrt"], {"cwd": folder, "env": environment}

    def result_of(*arguments):
        ran = subprocess.run([*mvrrt, *arguments, "--json", "-"], capture_output=True, text=True, **settings)
        assert ran.returncode == 0, ran.stderr
        assert "compiling" not in ran.stderr, "the kernels that the demo compiled were not found again"
        return json.loads(ran.stdout)

    subprocess.run(mvrrt, check=True, **settings)
    assert (folder / "mvrrt-drive.png").stat().st_size > 0
    assert result_of("plan", "overtake", "--iterations", "2000")["found"]
    assert result_of("drive", "golf-cart", "--headless")["outcome"] == "goal"
    subprocess.run([*mvrrt, "test", "golf-cart", "--results", "ours.jsonl"], check=True, **settings)
    try_an_agent(mvrrt, prefix, settings)
    subprocess.run(mvrrt, check=True, cwd=prefix, env=environment)  # from a folder that is read-only itself
    with subprocess.Popen([*mvrrt, "emulate", "golf-cart", "--write-rig", "rig.yaml"], **settings) as emulator:
        try:
            deadline = time.monotonic() + EMULATOR_STARTS_WITHIN
            while not (folder / "rig.yaml").exists() and emulator.poll() is None and time.monotonic() < deadline:
                time.sleep(0.1)
            subprocess.run([*mvrrt, "check", "rig.yaml"], check=True, **settings)
        finally:
            emulator.send_signal(signal.SIGTERM)
    assert emulator.returncode == 0


def main():
    with tempfile.TemporaryDirectory() as name:
        scratch, url = Path(name), f"git+{ROOT.as_uri()}"
        for folder in ("home", "temporary"):
            (scratch / folder).mkdir()
        make_read_only(scratch / "home")
        environment = {name: value for name, value in os.environ.items() if not any(part in name for part in LEFT_OUT)}
        environment |= {"HOME": str(scratch / "home"), "TMPDIR": str(scratch / "temporary")}
        pip("wheel", "--no-deps", "--wheel-dir", scratch, url)
        for kind, source in {"wheel": next(scratch.glob("*.whl")), "git": url}.items():
            install(source, prefix := scratch / kind)
            make_read_only(prefix)
            (folder := scratch / f"{kind}-user").mkdir()
            try_out(prefix, folder, environment)
            print(f"The {kind} install works.")


if __name__ == "__main__":
    main()
