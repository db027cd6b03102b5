"""The numerics of gravfit."""
