"""The example catalogue."""
