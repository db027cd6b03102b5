"""From a table to stations: which column is which, and in what unit."""
