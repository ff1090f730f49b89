"""The ports through which the autopilot meets a vehicle, and the devices behind them.

`ports.py` defines them. `scanners.py` lists the scanner drivers and says how to add one, `drives.py` opens a drive,
and `rigfile.py` puts together the rig that a rig file describes.
"""
