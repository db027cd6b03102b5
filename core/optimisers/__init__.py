"""Optimisers. They know arrays and bounds, and nothing of gravity."""
