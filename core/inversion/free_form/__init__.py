"""Any shape: a body whose outline is sampled, and not searched for. Most polygons are too."""
