"""A basin's floor, on the page and in the report."""
