"""Gravity stations along a line or over a map."""
