"""The other end of each wire: scanners and a vehicle that the real drivers cannot tell from devices."""
