"""The SICK LMS200 on a serial line: its telegrams, its scans and its driver."""
