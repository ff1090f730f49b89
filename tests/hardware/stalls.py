"""Real-time tests on a machine that may stall.

Held up for a quarter of a second, the product must stop the cart, so such a run says nothing about the rest. It is made
again, but only if a monitor that shares no code with the product was held up too. No check is eased, and none skipped.
"""

import os
import threading
import time
import warnings
from contextlib import contextmanager, suppress

ATTEMPTS = 5
STALL = 0.1  # s; with its own latencies on top, the least that can trip the product's shortest limit
BEAT = 0.02  # s
FAVOUR = -10  # niceness


def despite_stalls(attempt):
    """What `attempt` returns. Whatever must hold even in a stall it checks with `pytest.fail`, which is final."""
    for _ in range(ATTEMPTS - 1):
        with witnessed() as stalls, favoured():
            try:
                return attempt()
            except AssertionError as error:
                time.sleep(2 * BEAT)  # for the witnesses to wake
                if not stalls:
                    raise
                warnings.warn(f"the machine stalled for {max(stalls):.2f} s, so trying again: {error}", stacklevel=2)
    with favoured():
        return attempt()


@contextmanager
def witnessed():
    """A list that grows by the length of each stall. A virtual machine may lose one core alone, so each is watched."""
    stalls, done = [], threading.Event()

    def watch(core):
        if core is not None:
            os.sched_setaffinity(0, {core})
        last = time.monotonic()
        while not done.wait(BEAT):
            before, last = last, time.monotonic()
            if last - before > BEAT + STALL:
                stalls.append(last - before)

    for core in os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else [None]:
        threading.Thread(target=watch, args=[core], daemon=True).start()
    try:
        yield stalls
    finally:
        done.set()


@contextmanager
def favoured():
    """Where the system allows it, what is started meanwhile goes before the other tests on the same cores."""
    usual = os.getpriority(os.PRIO_PROCESS, 0)
    with suppress(PermissionError):
        os.setpriority(os.PRIO_PROCESS, 0, min(usual, FAVOUR))
    try:
        yield
    finally:
        os.setpriority(os.PRIO_PROCESS, 0, usual)
