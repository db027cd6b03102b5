"""The exercises, as Help lists them."""

from dash import html

from data.exercises import EXERCISES

from ..panels.controls import button


def exercises() -> html.Div:
    cards = [
        html.Div(
            [
                html.B(exercise.title),
                html.P(exercise.question),
                button("Load its profile", "exercise", number=number),
            ]
        )
        for number, exercise in enumerate(EXERCISES)
    ]
    return html.Div(cards, className="exercises")
