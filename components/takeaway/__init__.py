"""Results to take away: tables, CSV, the report and the call that reproduces a run."""
