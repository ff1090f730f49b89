#!/usr/bin/env python3
"""Installs mvrrt into .venv, unless that is already done, and runs it. Needs only Python 3.11 or later.

python bootstrap.py demo [ARGUMENT...]   the stalled-car demo; arguments go to mvrrt
python bootstrap.py test [ARGUMENT...]   the tests; arguments go to pytest
python bootstrap.py lint                 formatting, lints, types and the layering of imports
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
EXTRAS = {"demo": [], "test": ["test", "cluster"], "lint": ["test", "cluster", "lint"]}
LINTS = [["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"]]
OLDEST_PYTHON = (3, 11)


def run(program, *arguments, folder=ROOT):
    child = subprocess.Popen([str(PROGRAMS / program), *arguments], cwd=folder)
    while True:
        try:
            return child.wait()
        except KeyboardInterrupt:
            continue  # the child has had it too, and may be braking a vehicle


def install(extras):
    """A stamp for each part says which checkout and which dependency lists it was installed from."""
    lists = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "requirements.txt"))
    wanted = hashlib.sha256(os.fsencode(ROOT) + lists).hexdigest()
    stamps = [ENVIRONMENT / f"installed-{part}" for part in ["mvrrt", *extras]]
    usable = any(program.exists() for program in PROGRAMS.glob("python*")) and any(PROGRAMS.glob("pip*"))
    if usable and all(stamp.is_file() and stamp.read_text() == wanted for stamp in stamps):
        return
    print(f"Installing into {ENVIRONMENT}. This takes a minute or two, once.", file=sys.stderr, flush=True)
    if not usable:
        try:
            venv.create(ENVIRONMENT, with_pip=True, clear=True, symlinks=os.name != "nt")
        except (OSError, subprocess.CalledProcessError) as error:
            sys.exit(f"Cannot make {ENVIRONMENT}: {error}\nOn Debian and Ubuntu, install python3-venv first.")
    target = f".[{','.join(extras)}]" if extras else "."
    if run("python", "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable", target):
        sys.exit("The installation failed; pip says why above. Run the same command to try again.")
    for stamp in stamps:
        stamp.write_text(wanted)


def main(task="", *arguments):
    if task not in EXTRAS:
        print(__doc__)
        return 0 if task in ("-h", "--help") else 2
    if sys.version_info < OLDEST_PYTHON:
        return f"mvrrt needs Python 3.11 or later, and this is {sys.version.split()[0]}."
    install(EXTRAS[task])
    if task == "demo":
        if os.name != "nt":
            os.execv(PROGRAMS / "mvrrt", [PROGRAMS / "mvrrt", *arguments])  # so that signals reach mvrrt itself
        return run("mvrrt", *arguments, folder=None)
    if task == "test":
        return run("python", "-m", "pytest", "--numprocesses=auto", "--maxprocesses=8", "--dist=worksteal", *arguments)
    return int(sum(run(*lint) != 0 for lint in LINTS) > 0)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
