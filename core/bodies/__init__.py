"""The bodies."""
