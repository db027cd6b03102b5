"""How sure the floor is: its band, and what wells say of the contrast."""
