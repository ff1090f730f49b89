"""Runs calls in child processes, so that one which crashes or hangs costs only itself.

Each calling thread has one child, which it keeps: loading the kernels takes longer than a drive.
"""

from __future__ import annotations

import faulthandler
import os
import pickle
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

Result = TypeVar("Result")

_ORPHAN_GRACE = 10.0  # s past its limit after which a child whose parent is gone ends itself
_children: dict[int, subprocess.Popen[bytes]] = {}


class Hung(Exception):
    """The call ran past its time limit."""


class Crashed(Exception):
    """The call raised, or its process died. The arguments are the cause and perhaps a traceback."""


def call_isolated(time_limit: float, function: Callable[..., Result], *arguments: object) -> Result:
    request = pickle.dumps((time_limit, function, arguments))
    child = _child()
    assert child.stdin and child.stdout
    overdue = threading.Event()

    def give_up() -> None:
        overdue.set()
        child.kill()

    timer = threading.Timer(min(time_limit, threading.TIMEOUT_MAX), give_up)
    timer.daemon = True
    timer.start()
    try:
        child.stdin.write(request)
        child.stdin.flush()
        answer: Result | Crashed = pickle.load(child.stdout)
    except (EOFError, OSError, ValueError, pickle.UnpicklingError):
        _end(child)
        if overdue.is_set():
            raise Hung(f"no result within {time_limit:g} s") from None
        status = child.returncode
        how = f"by signal {-status} ({signal.strsignal(-status)})" if status < 0 else f"with status {status}"
        raise Crashed(f"its process ended {how}") from None
    finally:
        timer.cancel()
    if isinstance(answer, Crashed):
        raise answer
    return answer


def end_children() -> None:
    """Calls that are under way raise Crashed."""
    while _children:
        _end(_children.popitem()[1])


def _end(child: subprocess.Popen[bytes]) -> None:
    child.kill()
    child.wait()
    for pipe in (child.stdin, child.stdout):
        with suppress(OSError):
            if pipe is not None:
                pipe.close()


def _child() -> subprocess.Popen[bytes]:
    child = _children.get(threading.get_ident())
    if child is None or child.poll() is not None:
        child = _children[threading.get_ident()] = subprocess.Popen(
            [sys.executable, "-P", "-c", f"import {__name__} as isolation; isolation.serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
            start_new_session=True,  # Ctrl-C is the parent's to handle
        )
    return child


def serve() -> None:
    """The child's side: answers calls until its parent is gone."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # a stray print must not corrupt the answers
    with suppress(EOFError, BrokenPipeError), answers:
        while True:
            answers.write(pickle.dumps(_answer(*pickle.load(sys.stdin.buffer))))
            answers.flush()


def _answer(time_limit: float, function: Callable[..., Any], arguments: tuple[object, ...]) -> object:
    faulthandler.dump_traceback_later(min(time_limit + _ORPHAN_GRACE, threading.TIMEOUT_MAX / 2), exit=True)
    try:
        return function(*arguments)
    except Exception as error:
        return Crashed(f"{type(error).__name__}: {error}", traceback.format_exc())
    finally:
        faulthandler.cancel_dump_traceback_later()
