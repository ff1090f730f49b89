"""The signals that would end or suspend the program, and leave a vehicle rolling."""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from types import FrameType

_NAMED = {
    "SIGINT": "Ctrl-C",
    "SIGTERM": "SIGTERM",
    "SIGHUP": "the terminal closed",
    "SIGBREAK": "Ctrl-Break",
    "SIGQUIT": "Ctrl-\\",
    "SIGTSTP": "Ctrl-Z",
}
STOP_SIGNALS: dict[int, str] = {getattr(signal, name): said for name, said in _NAMED.items() if hasattr(signal, name)}


@contextmanager
def handled(numbers: Iterable[int], handler: Callable[[int, FrameType | None], object]) -> Iterator[None]:
    """Does nothing outside the main thread, which alone may handle signals."""
    is_main = threading.current_thread() is threading.main_thread()
    before = {number: signal.signal(number, handler) for number in numbers if is_main}
    try:
        yield
    finally:
        for number, usual in before.items():
            signal.signal(number, usual)


@contextmanager
def unwound_by_signals() -> Iterator[None]:
    """Each signal that the program has left to the system raises KeyboardInterrupt, as Ctrl-C does."""
    unclaimed = [number for number in STOP_SIGNALS if signal.getsignal(number) is signal.SIG_DFL]
    with handled(unclaimed, signal.default_int_handler):
        yield
