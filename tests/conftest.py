"""Compiles the kernels once, before the workers and the tests' own child processes would each compile them."""

import os
import subprocess
import sys

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the workers already fill the cores
os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")


def pytest_configure(config):
    if getattr(config.option, "numprocesses", None) and not hasattr(config, "workerinput"):
        compile_them = "from cockpit.campaign.driving import get_ready; get_ready()"
        print("Loading the kernels; compiling them the first time takes most of a minute.", flush=True)
        subprocess.run([sys.executable, "-c", compile_them], cwd=config.rootpath, check=True)
