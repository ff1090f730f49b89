"""Adds a scanner adapter: anything with `poll` and `health` is a scanner to the autopilot.

The device here is a cheap one that gives whole millimetres, one beam a degree, and 0 for no echo. So that this runs
anywhere, its readings are made from a simulated scanner's; yours would come from the maker's library.
"""

import dataclasses
import math

import numpy as np

import mvrrt

REACH = 60.0  # m


class CheapDevice:
    def __init__(self, simulated: mvrrt.Scanner) -> None:
        self.simulated = simulated

    def read(self):
        for scan in self.simulated.poll():
            metres = scan.ranges[::2]
            yield scan.time, scan.mount, np.where(metres < REACH, 1000 * metres, 0).astype(np.uint16)


class CheapScanner:
    def __init__(self, name: str, device: CheapDevice, clock) -> None:
        self.name, self.device, self.clock = name, device, clock
        self.last_heard = clock.now()

    def poll(self) -> list[mvrrt.Scan]:
        """Must not block. Each scan is stamped with when it was taken, on the rig's clock."""
        scans = []
        for taken, mount, millimetres in self.device.read():
            ranges = np.where(millimetres > 0, millimetres / 1000, np.inf)
            scans.append(mvrrt.Scan(self.name, taken, mount, -math.pi / 2, math.radians(1), ranges, REACH))
            self.last_heard = taken
        return scans

    def health(self) -> mvrrt.Health:
        """The supervisor stops the vehicle when `age` grows."""
        return mvrrt.Health(self.name, real=False, state="streaming", rate=37.5, age=self.clock.now() - self.last_heard)


def with_cheap_scanners(rig: mvrrt.Rig) -> mvrrt.Rig:
    scanners = (CheapScanner(f"cheap {n}", CheapDevice(scanner), rig.clock) for n, scanner in enumerate(rig.scanners))
    return dataclasses.replace(rig, scanners=tuple(scanners))


result = mvrrt.drive("golf-cart", refit=with_cheap_scanners)
print(f"{result.outcome} after {result.duration:.1f} s, with {result.clearance:.2f} m of clearance")
