"""Profiles: reading files, cutting maps and making synthetic data."""
