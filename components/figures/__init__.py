"""Figures, as pure functions of results. They are plain dictionaries, which build fastest."""
