"""Finds the scanners' mounts and the odometry's errors from a drive's scans and reports. It needs no map."""
