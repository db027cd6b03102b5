"""For teaching: a race, a replay, bodies that share a curve, synthetic profiles and homework."""

from .ambiguity import Ambiguity, Lookalike, many_bodies
from .homework import (
    HOMEWORK_BODIES,
    MAX_NAME_CHARACTERS,
    Assignment,
    Homework,
    class_list,
    homework_parameters,
    usual_ranges,
)
from .searches import Frame, Race, RaceProgress, Replay, check_race, check_replay, race, replay
from .synthetic import FieldDay, Synthetic, TrueBody, add_noise, looped

__all__ = [
    "HOMEWORK_BODIES",
    "MAX_NAME_CHARACTERS",
    "Ambiguity",
    "Assignment",
    "FieldDay",
    "Frame",
    "Homework",
    "Lookalike",
    "Race",
    "RaceProgress",
    "Replay",
    "Synthetic",
    "TrueBody",
    "add_noise",
    "check_race",
    "check_replay",
    "class_list",
    "homework_parameters",
    "looped",
    "many_bodies",
    "race",
    "replay",
    "usual_ranges",
]
