"""Modelling by hand: placing bodies, drawing polygons, and trading them with GMT."""
