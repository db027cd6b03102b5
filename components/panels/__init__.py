"""The parts of the page that every kind of model shares, with the functions that draw them."""
