"""The parts of the page, each with the callbacks that draw it."""
