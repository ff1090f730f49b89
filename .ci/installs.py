"""Installs the last commit as a wheel and from a git URL, and runs each read-only from another folder.

Each install borrows the dependencies of the Python that runs this, and nothing else of it.
"""

import json
import os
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


def pip(*arguments):
    subprocess.run([sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check", *arguments], check=True)


def install(source, home):
    venv.create(home, symlinks=True)
    pip("--python", home / "bin/python", "install", "--no-deps", source)
    packages = next(home.glob("lib/python*/site-packages"))
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))  # its own .pth files are not followed


def contents(folder):
    return {file: file.lstat().st_mtime_ns for file in folder.rglob("*")}


def try_out(home, folder):
    environment = {name: value for name, value in os.environ.items() if "DISPLAY" not in name and name != "PYTHONPATH"}
    settings = {"cwd": folder, "env": environment}
    mvrrt = home / "bin/mvrrt"

    def result_of(*arguments):
        return json.loads(subprocess.check_output([mvrrt, *arguments, "--json", "-"], **settings))

    subprocess.run([mvrrt], check=True, **settings)
    assert (folder / "mvrrt-drive.png").stat().st_size > 0
    assert result_of("plan", "overtake", "--iterations", "2000")["found"]
    assert result_of("drive", "golf-cart", "--headless")["outcome"] == "goal"
    subprocess.run([mvrrt, "test", "golf-cart", "--report", "report.html"], check=True, **settings)
    with subprocess.Popen([mvrrt, "emulate", "golf-cart", "--write-rig", "rig.yaml"], **settings) as emulator:
        try:
            deadline = time.monotonic() + EMULATOR_STARTS_WITHIN
            while not (folder / "rig.yaml").exists() and emulator.poll() is None and time.monotonic() < deadline:
                time.sleep(0.1)
            subprocess.run([mvrrt, "check", "rig.yaml"], check=True, **settings)
        finally:
            emulator.send_signal(signal.SIGTERM)


def main():
    with tempfile.TemporaryDirectory() as name:
        scratch, url = Path(name), f"git+{ROOT.as_uri()}"
        pip("wheel", "--no-deps", "--wheel-dir", scratch, url)
        for kind, source in {"wheel": next(scratch.glob("*.whl")), "git": url}.items():
            install(source, home := scratch / kind)
            subprocess.run(["chmod", "-R", "a-w", home], check=True)
            before = contents(home)  # root ignores the permissions, so look as well
            (folder := scratch / f"{kind}-user").mkdir()
            try_out(home, folder)
            assert contents(home) == before, "mvrrt wrote into its own installation"
            print(f"The {kind} install works.")


if __name__ == "__main__":
    main()
