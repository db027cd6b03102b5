"""A section of rock units, on the page and in the report."""
