"""The real drivers wired to the emulators in one process, on a virtual clock."""

import math
from collections import deque

import pytest

from hardware.bywire.link import BUS_OFF_CURE, QueueFull
from hardware.devices import await_devices
from hardware.drives import can_drive
from hardware.emulators.cart import EmulatedCart
from hardware.emulators.faults import Fault, Injection
from hardware.lms200.driver import Lms200
from hardware.ports import HardwareError
from hardware.rigfile import bundle
from hardware.rigschema import read_rig
from sim.world import World
from tests.reference import DATA, needs_data

DBCS = {"mvrrt": None, "pacmod3": DATA / "dbc" / "pacmod.dbc", "raptor": DATA / "dbc" / "raptor.dbc"}
OTHER_KITS = [pytest.param(kit, marks=needs_data) for kit in ("pacmod3", "raptor")]
ALL_KITS = ["mvrrt", *OTHER_KITS]


def vehicle_alone(rig_text):
    return "scanners: simulated\n" + rig_text[rig_text.index("drive:") :]


class BenchClock:
    """Sleeping runs the devices, as their threads would."""

    virtual = True

    def __init__(self, step=0.005):
        self.step, self.time, self.jobs = step, 0.0, []

    def now(self):
        return self.time

    def sleep_until(self, until):
        while self.time < until - 1e-9:
            self.time = min(self.time + self.step, until)
            for job in self.jobs:
                job()

    def sleep(self, seconds):
        self.sleep_until(self.time + seconds)


class Wire:
    """A serial line to an emulated scanner."""

    def __init__(self, device, clock):
        self.device, self.clock = device, clock
        self.baud, self.plugged, self.written = 9600, True, []

    def open(self):
        if not self.plugged:
            raise HardwareError("unplugged")

    def set_baud(self, baud):
        self.baud = baud

    def read(self):
        data = self.device.transmit(self.clock.now(), self.baud)
        self.open()
        return data

    def write(self, data):
        self.written.append(data)
        self.device.receive(data, self.clock.now(), self.baud)

    def close(self):
        pass


class Harness:
    """A CAN bus between a driver and an emulated kit."""

    def __init__(self, kit, clock):
        self.kit, self.clock = kit, clock
        self.sent, self.waiting = [], deque()
        self.full_until = 0.0  # the adapter's queue

    def run_kit(self):
        self.waiting.extend(self.kit.transmit(self.clock.now()))

    def receive(self, wait):
        return self.waiting.popleft() if self.waiting else None

    def send(self, frame):
        if self.clock.now() < self.full_until:
            raise QueueFull
        self.sent.append((self.clock.now(), frame))
        if Fault.BUS_OFF in self.kit.faults:
            raise HardwareError(f"bus-off. {BUS_OFF_CURE}")
        self.kit.receive(frame, self.clock.now())


class Bench:
    """`scenario` is what the cart drives in. `believed` is the driving program's, if that is another."""

    def __init__(self, folder, scenario, baud=38400, edit=str, believed=None, kit="mvrrt", **cart_options):
        self.clock = clock = BenchClock(0.0025 if kit == "pacmod3" else 0.005)  # its frames go one by one
        self.cart = cart = EmulatedCart(scenario, kit=kit, **{"dbc": DBCS[kit], **cart_options})
        file = folder / "rig.yaml"
        file.write_text(edit(cart.rig_text({name: name for name in cart.scanners}, "bench", baud)))
        rig_file = read_rig(file)
        self.bus = Harness(cart.kit, clock)
        self.scanners = {
            entry.name: Lms200(entry.settings, Wire(cart.scanners[entry.name], clock), clock.now)
            for entry in rig_file.real_scanners
        }
        self.drive = can_drive(rig_file, scenario.vehicle, self.bus, clock.now) if rig_file.real_drive else None
        devices = [*self.scanners.values(), *filter(None, [self.drive])]
        clock.jobs = [lambda: cart.advance(clock.now()), self.bus.run_kit, *(device.service for device in devices)]
        clock.jobs += [self._read_all] if self.drive and kit != "mvrrt" else []
        assert not await_devices(devices, clock, 10)
        self.world = World(believed or scenario)
        self.rig = bundle(rig_file, self.world, clock, self.scanners, self.drive)

    def _read_all(self):
        while self.bus.waiting:
            self.drive.service()

    def inject(self, fault, seconds=math.inf):
        start = self.cart.world.time if self.cart.started else -math.inf
        self.cart.injections.append(Injection(Fault(fault), start, self.cart.world.time + seconds))

    def hold(self, command, seconds):
        """Sends one command at every tick, and gives the reports."""
        reports = []
        for _ in range(round(seconds / 0.04)):
            self.rig.drive.send(command)
            self.clock.sleep(0.04)
            reports += self.rig.drive.poll()
        return reports
