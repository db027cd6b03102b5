"""A run of any kind as files: CSV, the Python script and the report."""
