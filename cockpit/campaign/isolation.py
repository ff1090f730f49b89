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
import tempfile
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

Result = TypeVar("Result")

_ORPHAN_GRACE = 10.0  # s past its limit after which a child whose parent is gone ends itself
_DUMPING_TIME = 0.2  # s for a hung child to write where it stands
_AGENT_THREAD, _AGENT_ENDS_WITHIN = "agent", 0.5  # s


class _Child(subprocess.Popen[bytes]):
    """Where signals allow, it writes its stacks to `dump` if it crashes or is asked to."""

    def __init__(self) -> None:
        self.dump = tempfile.TemporaryFile()  # noqa: SIM115
        dumps = [self.dump.fileno()] if os.name == "posix" else []
        super().__init__(
            [sys.executable, "-P", "-c", f"import {__name__} as isolation; isolation.serve(*{dumps})"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            pass_fds=dumps,
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
            start_new_session=True,  # Ctrl-C is the parent's to handle
        )

    def end(self) -> str:
        """Returns the stacks that it wrote."""
        self.kill()
        self.wait()
        for pipe in (self.stdin, self.stdout):
            with suppress(OSError):
                if pipe is not None:
                    pipe.close()
        with suppress(ValueError), self.dump:  # it may have been ended before
            self.dump.seek(0)
            return self.dump.read().decode(errors="replace")
        return ""


_children: dict[int, _Child] = {}


class Hung(Exception):
    """The call ran past its time limit. The arguments are the cause and perhaps where it stood."""


class Crashed(Exception):
    """The call raised, or its process died. The arguments are the cause and perhaps a traceback."""


def call_isolated(time_limit: float, function: Callable[..., Result], *arguments: object) -> Result:
    request = pickle.dumps((time_limit, function, arguments))
    child = _child()
    assert child.stdin and child.stdout
    overdue = threading.Event()

    def give_up() -> None:
        overdue.set()
        if os.name == "posix":
            child.send_signal(signal.SIGUSR1)
            time.sleep(_DUMPING_TIME)
        child.kill()

    timer = threading.Timer(min(time_limit, threading.TIMEOUT_MAX), give_up)
    timer.daemon = True
    timer.start()
    try:
        child.stdin.write(request)
        child.stdin.flush()
        answer: Result | Crashed
        answer, spoilt = pickle.load(child.stdout)
    except (EOFError, OSError, ValueError, pickle.UnpicklingError):
        stacks = child.end()
        if overdue.is_set():
            raise Hung(f"no result within {time_limit:g} s", stacks) from None
        status = child.returncode
        how = f"by signal {-status} ({signal.strsignal(-status)})" if status < 0 else f"with status {status}"
        raise Crashed(f"its process ended {how}", stacks) from None
    finally:
        timer.cancel()
    if spoilt or overdue.is_set():
        child.end()
    if isinstance(answer, Crashed):
        raise answer
    return answer


def end_children() -> None:
    """Calls that are under way raise Crashed."""
    while _children:
        _children.popitem()[1].end()


def _child() -> _Child:
    child = _children.get(threading.get_ident())
    if child is None or child.poll() is not None:
        child = _children[threading.get_ident()] = _Child()
    return child


def serve(dump: int | None = None) -> None:
    """The child's side: answers calls until its parent is gone."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if dump is not None:
        faulthandler.enable(dump)
        faulthandler.register(signal.SIGUSR1, dump)
    requests, answers = os.fdopen(os.dup(sys.stdin.fileno()), "rb"), os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # a stray print must not corrupt the answers
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())  # nor a stray input() swallow a request
    with suppress(EOFError, BrokenPipeError), requests, answers:
        while True:
            answers.write(pickle.dumps((_answer(*pickle.load(requests)), _is_spoilt())))
            answers.flush()


def _is_spoilt() -> bool:
    """Whether a hung agent is still running, which would slow or disturb the next trial."""
    agents = [thread for thread in threading.enumerate() if thread.name == _AGENT_THREAD]
    for thread in agents:
        thread.join(_AGENT_ENDS_WITHIN)
    return any(thread.is_alive() for thread in agents)


def _answer(time_limit: float, function: Callable[..., Any], arguments: tuple[object, ...]) -> object:
    faulthandler.dump_traceback_later(min(time_limit + _ORPHAN_GRACE, threading.TIMEOUT_MAX / 2), exit=True)
    try:
        return function(*arguments)
    except Exception as error:
        return Crashed(f"{type(error).__name__}: {error}", traceback.format_exc())
    finally:
        faulthandler.cancel_dump_traceback_later()
