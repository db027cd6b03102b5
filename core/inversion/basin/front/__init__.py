"""Finding the Pareto front of floors, and choosing one."""
