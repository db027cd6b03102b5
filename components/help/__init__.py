"""Help: the conventions, a sketch of each body, exercises, and every term on the page."""
