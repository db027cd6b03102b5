"""The exercises in Help. No title, question or starting range gives an answer away."""

from dataclasses import dataclass

from core.inversion import BodySettings, FitSettings
from core.project import Settings


@dataclass(frozen=True)
class Exercise:
    title: str
    example: str
    question: str
    body: str = "sphere"

    @property
    def settings(self) -> Settings:
        return Settings(fit=FitSettings(bodies=(BodySettings(kind=self.body),)))


EXERCISES = (
    Exercise(
        "How deep is it?",
        "gwo-horizontal-cylinder-clean",
        "How far from the peak has the anomaly halved? That is a horizontal cylinder's depth; a "
        "sphere's is 1.305 times as much. Run to check.",
        "horizontal-cylinder",
    ),
    Exercise(
        "Which body is it?",
        "network-cylinder-10",
        "Press Compare. Which bodies fit about equally well, and how far apart are their depths? "
        "What one fact from a borehole would decide?",
    ),
    Exercise(
        "Can the fit be trusted?",
        "humble-dome",
        "Set the depth range to 1 to 3 km and run. The search converges. Would you drill on its "
        "answer? Find two things on the screen that decide it.",
    ),
)
