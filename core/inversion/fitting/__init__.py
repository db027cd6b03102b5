"""Fitting bodies: search, polish and assess."""
