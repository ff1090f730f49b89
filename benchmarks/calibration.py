"""How near calibration comes to hidden errors on emulated drives, and what it finds for Victoria Park.

python -m benchmarks.calibration [DRIVES]
"""

import math
import sys
import tempfile
from pathlib import Path

import numpy as np

from autopilot.calibration.findings import calibrate
from hardware.ports import OdometryCorrection
from tests.autopilot import victoria_park
from tests.autopilot.hand_drives import HandDrive

if __name__ == "__main__":
    misses, stated = [], []
    for seed in range(int(sys.argv[1]) if sys.argv[1:] else 10):
        with tempfile.TemporaryDirectory() as folder:
            drive = HandDrive(Path(folder), seed)
        found = calibrate(drive.scans, drive.reports, OdometryCorrection())
        assert found.odometry and not found.needed, found.needed
        for name, mount in drive.mounts.items():
            values, errors = np.transpose([*found.scanners[name][:3], *found.odometry[:2]])
            misses.append(np.abs(values - (*mount, drive.odometry.speed_scale, drive.odometry.steering_offset)))
            stated.append(errors)
    x, y, heading, scale, offset = np.max(misses, axis=0)
    print(f"At worst {x:.3f} m in x, {y:.3f} m in y, {math.degrees(heading):.2f}°, {scale:.2%} and {offset:.5f} 1/m.")
    print("Within the stated error:", np.less_equal(misses, stated).mean(axis=0).round(2))
    print("Victoria Park:", calibrate(victoria_park.scans(), victoria_park.reports(), OdometryCorrection()))
