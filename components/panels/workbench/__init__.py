"""The controls for modelling by hand, and for teaching."""
