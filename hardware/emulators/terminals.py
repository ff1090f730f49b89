"""Puts an emulated cart on pseudo-terminals, in real time."""

from __future__ import annotations

import os
import select
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress

from hardware.emulators.cart import EmulatedCart
from hardware.lms200.telegrams import BAUD_MODES
from hardware.ports import HardwareError

PACE = 0.004  # s between writes; well inside the 14 ms for which a real scanner may pause
_B500000 = 0o010005  # Linux's code, which older Pythons do not name


class Terminal:
    """The device's end of a pseudo-terminal."""

    def __init__(self) -> None:
        try:
            import termios
            import tty
        except ImportError as error:
            raise HardwareError("the emulators need pseudo-terminals, which Windows lacks. Use WSL") from error
        # The far end is held open too, so that a program may come and go.
        self._near, self._far = os.openpty()
        self.port = os.ttyname(self._far)
        self._bauds = {getattr(termios, f"B{baud}", _B500000): baud for baud in BAUD_MODES}
        self._settings = termios.tcgetattr
        tty.setraw(self._far)
        settings = termios.tcgetattr(self._far)
        settings[tty.ISPEED] = settings[tty.OSPEED] = termios.B9600
        termios.tcsetattr(self._far, termios.TCSANOW, settings)
        os.set_blocking(self._near, False)

    def fileno(self) -> int:
        return self._near

    @property
    def baud(self) -> int:
        """What the other program has set; 0 for a rate that no LMS200 has."""
        return self._bauds.get(self._settings(self._far)[5], 0)

    def read(self) -> bytes:
        return os.read(self._near, 65536)

    def write(self, data: bytes) -> None:
        if data:
            with suppress(BlockingIOError):  # as on a wire, what nobody reads is lost
                os.write(self._near, data)

    def close(self) -> None:
        os.close(self._near)
        os.close(self._far)


class Terminals:
    def __init__(self, cart: EmulatedCart) -> None:
        self._cart = cart
        self._scanners = {name: Terminal() for name in cart.scanners}
        self._can = Terminal()
        self._all = [*self._scanners.values(), self._can]
        self.ports = [terminal.port for terminal in self._all]

    def rig_text(self, baud: int) -> str:
        return self._cart.rig_text({name: each.port for name, each in self._scanners.items()}, self._can.port, baud)

    def serve(self) -> None:
        """One round of listening and speaking, which takes about PACE."""
        cart = self._cart
        readable, _, _ = select.select(self._all, [], [], PACE)
        now = time.monotonic()
        cart.advance(now)
        if self._can in readable:
            cart.adapter.receive(self._can.read(), now)
        self._can.write(cart.adapter.transmit(now))
        for name, terminal in self._scanners.items():
            baud = terminal.baud
            if terminal in readable:
                cart.scanners[name].receive(terminal.read(), now, baud)
            terminal.write(cart.scanners[name].transmit(now, baud))

    def close(self) -> None:
        for terminal in self._all:
            terminal.close()


@contextmanager
def played(cart: EmulatedCart, baud: int = 38400) -> Iterator[str]:
    """Plays a cart in a thread of this process, and gives the text of its rig file."""
    done = threading.Event()

    def serve() -> None:
        while not done.is_set():
            terminals.serve()

    with closing(Terminals(cart)) as terminals:
        thread = threading.Thread(target=serve, name="emulator", daemon=True)
        thread.start()
        try:
            yield terminals.rig_text(baud)
        finally:
            done.set()
            thread.join()
