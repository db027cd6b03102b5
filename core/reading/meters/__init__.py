"""Gravimeter exports and typed field sheets, as logs of readings."""
