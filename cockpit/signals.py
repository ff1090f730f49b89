"""Turns the signals that would end the program into an orderly stop of the vehicle."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

from cockpit.session import DriveSession
from hardware.signals import STOP_SIGNALS, handled

_SUSPEND = getattr(signal, "SIGTSTP", None)  # which does a simulated vehicle no harm


@contextmanager
def stopped_by_signals(session: DriveSession) -> Iterator[list[str]]:
    """A signal brakes through the supervisor, and the loop goes on until the vehicle is at rest.

    Gives a list that grows by the name of each signal that comes.
    """
    caught: list[str] = []

    def stop(number: int, _: object) -> None:
        caught.append(STOP_SIGNALS[number])
        session.stop(STOP_SIGNALS[number])

    with handled([number for number in STOP_SIGNALS if number != _SUSPEND or not session.simulated], stop):
        yield caught
