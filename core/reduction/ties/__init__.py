"""From readings to one value of gravity for each station."""
