"""Buttons, switches, text fields and icons."""
