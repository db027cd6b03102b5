"""From a file to stations."""
