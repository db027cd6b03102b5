"""From a profile and settings to a result."""
