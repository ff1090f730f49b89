"""Calls an agent in a thread of its own, so that the control loop outlives one that raises or hangs."""

from __future__ import annotations

import ctypes
import math
import queue
import reprlib
import sys
import threading
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any, get_args

from hardware.ports import Command, TurnSignal

_OUR_FRAMES = (str(Path(__file__).parent), threading.__file__)
_DEBUGGER = "bdb.py"


class AgentError(Exception):
    """The agent raised, hung or returned nonsense."""

    def __init__(self, cause: str, trace: str) -> None:
        super().__init__(cause, trace)
        self.cause, self.trace = cause, trace

    def __str__(self) -> str:
        return self.cause


class AgentRunner:
    """Makes the agent at once. Every answer, the first one too, is fetched with `answer`."""

    def __init__(self, make: Callable[[], Any]) -> None:
        self.busy = True
        self._asked_at = time.monotonic()
        self._questions: queue.SimpleQueue[object] = queue.SimpleQueue()
        self._answers: queue.SimpleQueue[Command | AgentError] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._serve, args=(make,), name="agent", daemon=True)
        self._thread.start()

    def ask(self, seen: object) -> None:
        self.busy, self._asked_at = True, time.monotonic()
        self._questions.put(seen)

    def answer(self, wait: float, limit: float) -> Command | None:
        """None if there is none within `wait` seconds. Raises AgentError, as it does `limit` seconds after asking."""
        while True:
            try:
                answer = self._answers.get(timeout=min(wait, max(0.0, self._asked_at + limit - time.monotonic())))
            except queue.Empty:
                if time.monotonic() < self._asked_at + limit:
                    return None
                stack = self._stack()
                if wait < limit or not any(frame.filename.endswith(_DEBUGGER) for frame in stack):
                    cause = f"the agent gave no answer within {limit:g} s"
                    raise AgentError(cause, _trace(stack, cause)) from None
                self._asked_at = time.monotonic()  # it stands at a breakpoint, and the world waits for it
                continue
            self.busy = False
            if isinstance(answer, AgentError):
                raise answer
            return answer

    def close(self) -> None:
        self._questions.put(None)
        if self.busy and self._thread.is_alive():  # or an endless loop would slow every later drive of this process
            ctypes.pythonapi.PyThreadState_SetAsyncExc(
                ctypes.c_ulong(self._thread.ident or 0), ctypes.py_object(SystemExit)
            )

    def _stack(self) -> list[traceback.FrameSummary]:
        frame = sys._current_frames().get(self._thread.ident or 0)
        return list(traceback.extract_stack(frame)) if frame else []

    def _serve(self, make: Callable[[], Any]) -> None:
        try:
            step = make().step
            self._answers.put(Command())
            while (seen := self._questions.get()) is not None:
                self._answers.put(_checked(step(seen), step))
        except BaseException as error:  # sys.exit() too
            self._answers.put(error if isinstance(error, AgentError) else _raised(error))


def _raised(error: BaseException) -> AgentError:
    report = traceback.TracebackException.from_exception(error)
    report.stack[:] = _theirs(report.stack)
    said = next(line for line in report.format_exception_only() if not line.startswith(" ")).strip()
    place = "".join(f" ({Path(at.filename).name}:{at.lineno})" for at in report.stack[-1:])
    return AgentError(f"the agent raised {said.splitlines()[0]}{place}", "".join(report.format()))


def _checked(answer: object, step: Any) -> Command:
    if isinstance(answer, Command) and answer.signal in get_args(TurnSignal):
        try:
            if math.isfinite(answer.speed) and math.isfinite(answer.curvature):
                return Command(float(answer.speed), float(answer.curvature), bool(answer.brake), answer.signal)
        except (TypeError, ValueError, OverflowError):
            pass
    shown = repr(answer) if isinstance(answer, Command) else reprlib.repr(answer)
    cause = f"the agent returned {shown}, and not an mvrrt.Command with a finite speed and curvature"
    code = getattr(step, "__code__", None)
    stack = [traceback.FrameSummary(code.co_filename, code.co_firstlineno, code.co_name)] if code else []
    raise AgentError(cause, _trace(stack, cause))


def _theirs(stack: list[traceback.FrameSummary]) -> list[traceback.FrameSummary]:
    return [frame for frame in stack if not frame.filename.startswith(_OUR_FRAMES)]


def _trace(stack: list[traceback.FrameSummary], cause: str) -> str:
    return "".join(["Traceback (most recent call last):\n", *traceback.format_list(_theirs(stack)), cause, "\n"])
