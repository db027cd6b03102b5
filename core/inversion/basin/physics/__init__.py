"""From a floor and its fill to an anomaly."""
