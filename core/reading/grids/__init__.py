"""Grids: a module for each format, and `formats` to tell them apart by content."""
