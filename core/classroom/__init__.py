"""For teaching: a race, a replay and synthetic profiles."""

from .field_day import FieldDay, looped
from .race import Race, RaceProgress, check_race, race
from .replay import Frame, Replay, check_replay, replay
from .synthetic import Synthetic, TrueBody, add_noise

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
