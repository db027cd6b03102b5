"""For teaching: a race, a replay and synthetic profiles."""

from .searches import Frame, Race, RaceProgress, Replay, check_race, check_replay, race, replay
from .synthetic import FieldDay, Synthetic, TrueBody, add_noise, looped

__all__ = [
    "FieldDay",
    "Frame",
    "Race",
    "RaceProgress",
    "Replay",
    "Synthetic",
    "TrueBody",
    "add_noise",
    "check_race",
    "check_replay",
    "looped",
    "race",
    "replay",
]
