"""What reading assumed: notes, and the doubts that would change a depth."""

from dataclasses import dataclass, field

from ..base import Caution

# For each answer's label, the options that give it.
Answers = dict[str, dict[str, str]]


@dataclass
class Findings:
    notes: list[str] = field(default_factory=list)
    doubts: list[Caution] = field(default_factory=list)
    # What settles each doubt, by its message.
    answers: dict[str, Answers] = field(default_factory=dict)

    def doubt(self, code: str, option: str, message: str, answers: Answers | None = None) -> None:
        """The message names no flag or control, as it is stored and shown everywhere."""
        # A unit means little until it is known whether the coordinates are lengths at all.
        place = 0 if code == "coordinates" else len(self.doubts)
        self.doubts.insert(place, Caution(code=code, message=message, parameter=option))
        self.answers[message] = answers or {}
