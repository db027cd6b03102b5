"""A map on the page."""
