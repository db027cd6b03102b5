"""Bodies, on the page and in the report: a fit, Compare, modelling by hand and teaching."""
