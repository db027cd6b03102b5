"""Grids, as tables of nodes."""
