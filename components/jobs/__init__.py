"""Background runs: the callback that does the work, and the managers that schedule it."""
