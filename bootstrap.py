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
EXTRAS = {"demo": [], "test": ["test", "cluster", "gym"], "lint": ["test", "cluster", "gym", "lint"]}
LINTS = [["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"]]
OLDEST_PYTHON = (3, 11)


def run(program, *arguments, folder=ROOT):
    child = subprocess.Popen([str(PROGRAMS / program), *arguments], cwd=folder)
    while True:
        try:
            return child.wait()
        except KeyboardInterrupt:
            continue  # the child has had it too, and may be braking a vehicle


def has(program):
    return any(file.exists() for file in PROGRAMS.glob(f"{program}*"))


def make_environment():
    """One that is there may be the user's own, made without pip. It is emptied only if its Python has gone."""
    if not has("python"):
        venv.create(ENVIRONMENT, clear=(ENVIRONMENT / "pyvenv.cfg").is_file(), symlinks=os.name != "nt")
    if not has("pip"):
        subprocess.run([PROGRAMS / "python", "-m", "ensurepip", "--default-pip"], check=True, stdout=subprocess.DEVNULL)


def install(extras):
    """A stamp for each part says which checkout and which dependency lists it was installed from."""
    lists = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "requirements.txt"))
    wanted = hashlib.sha256(os.fsencode(ROOT) + lists).hexdigest()
    stamps = [ENVIRONMENT / f"installed-{part}" for part in ["mvrrt", *extras]]
    if has("python") and all(stamp.is_file() and stamp.read_text() == wanted for stamp in stamps):
        return
    print(f"Installing into {ENVIRONMENT}. This takes a minute or two, once.", file=sys.stderr, flush=True)
    try:
        make_environment()
    except (OSError, ValueError, subprocess.CalledProcessError) as error:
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
