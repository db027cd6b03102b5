"""A section of rock units as a kind of model: as drawn, or with densities or a horizon fitted."""
