"""The sheet that previews a file, and lets each column and unit be changed."""

from dash import html
from dash.development.base_component import Component

from core.reading import Ambiguous, JoinedTable, ReadOptions, ReadResult

from .. import tables
from ..controls import sheet, table
from .reader_choices import choices, questions

PREVIEW_ROWS = 3


def reader_sheet(
    name: str,
    given: ReadOptions,
    data: JoinedTable | None,
    reading: ReadResult | None,
    question: Ambiguous | None,
) -> list[Component]:
    parts = questions(question, reading)
    if data:
        parts += choices(data, given, reading, question)
        rows = tables.Table(
            [c or f"Column {n}" for n, c in enumerate(data.columns, 1)], data.preview[:PREVIEW_ROWS]
        )
        parts.append(html.Div(table(rows), className="preview", tabIndex=0))
    if reading:
        notes = reading.profile.notes if reading.profile else reading.notes
        parts.append(html.Ul([html.Li(note) for note in notes], className="notes"))
    return sheet(f"Reading {name}", *parts)
