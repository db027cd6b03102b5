"""From bytes of text to a table."""
