"""The reduction of a survey, on the page and in the report."""
