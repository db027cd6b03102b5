"""For teaching: a race, a replay and synthetic profiles."""
