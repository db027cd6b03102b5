"""Exercises, each on an example."""

from dash import html

from ..panels.controls import button

EXERCISES = {
    "gwo-horizontal-cylinder-clean": (
        "Depth from half-width",
        "Read off the distance from the peak to where the anomaly is half as large. For a "
        "horizontal cylinder that is the depth; for a sphere, multiply by 1.305. Run to check.",
    ),
    "network-cylinder-10": (
        "Non-uniqueness",
        "Press Compare. Which bodies fit about equally well, and how far apart are their depths? "
        "What single fact from a borehole would decide between them?",
    ),
    "humble-dome": (
        "A range that excludes the truth",
        "The dome lies at 4.54 km. Set the depth range to 1 to 3 km and run. The search "
        "converges all the same. What gives it away? Then press Widen and rerun.",
    ),
}


def exercises() -> html.Div:
    cards = [
        html.Div(
            [
                html.B(title),
                html.P(task),
                button("Load its profile", "exercise", key=key, task=task),
            ]
        )
        for key, (title, task) in EXERCISES.items()
    ]
    return html.Div(cards, className="exercises")
