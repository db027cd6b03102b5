"""Bodies of a given shape: their settings, search, intervals, warnings and comparison."""
