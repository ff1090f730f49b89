"""Turns the signals that would end the program into an orderly stop of the vehicle."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

from cockpit.session import DriveSession

_STOP_SIGNALS = {"SIGINT": "Ctrl-C", "SIGTERM": "SIGTERM", "SIGHUP": "the terminal closed", "SIGBREAK": "Ctrl-Break"}


@contextmanager
def stopped_by_signals(session: DriveSession) -> Iterator[None]:
    """A signal brakes through the supervisor, and the loop goes on until the vehicle is at rest."""
    reasons = {getattr(signal, name): reason for name, reason in _STOP_SIGNALS.items() if hasattr(signal, name)}
    before = {number: signal.signal(number, lambda caught, _: session.stop(reasons[caught])) for number in reasons}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
