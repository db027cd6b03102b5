"""The right column: what describes the run on show."""

from typing import Any

from dash import html

from core.project import Run

from . import answer, views
from .maps import card as map_card

# From top to bottom. Each has `layout()`, and `draw(run)`, which gives values by "id.property".
CARDS = (answer, views)


def layout() -> html.Div:
    # The map comes first, so that it stays under the pointer when the answer grows or goes.
    return html.Div([map_card.layout(), *(module.layout() for module in CARDS)], id="beside")


def draw(fields: dict[str, Any] | None) -> dict[str, Any]:
    run = Run.from_dict(fields) if fields else None
    return {name: value for module in CARDS for name, value in module.draw(run).items()}
