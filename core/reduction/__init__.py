"""From a gravimeter's readings to anomalies: tide, drift and ties, heights, terrain, density."""
