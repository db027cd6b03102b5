"""Finding every body that stands out from the background, and what could have been missed."""
