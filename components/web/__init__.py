"""The plain routes beside Dash's own, and what every request and answer passes through."""
