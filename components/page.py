"""The whole page."""

from dash import dcc, html

from core.limits import MAX_FILE_BYTES
from core.project import FORMAT_VERSION, SHARED
from core.units import SMALLEST_CONTRAST

from .actions.loading import OPENING_RUN
from .controls import aria
from .jobs.manager import LOST
from .panels import header, results, sidebar, stage
from .uploads import INLINE_BYTES, MAX_PROJECT_BYTES

# How the page's scripts and the server talk; wiring.py says what flows through each.
STORES = ["scene", "verdict", "form", "shown", "listing"]
STORES += ["request", "news", "outcome"]
CONSTANTS = {
    "tabs": results.tabs(),
    "tools": {
        mode: {name: tool._asdict() for name, tool in own.items()}
        for mode, own in stage.tools().items()
    },
    "version": FORMAT_VERSION,
    "shared": SHARED,
    "openingRun": OPENING_RUN,
    "mostBytes": MAX_FILE_BYTES,
    "mostProjectBytes": MAX_PROJECT_BYTES,
    "smallestContrast": SMALLEST_CONTRAST,
    "inlineBytes": INLINE_BYTES,
    "lostRun": LOST,
}


def page() -> html.Div:
    sheet = html.Section(
        id="sheet", className="card", hidden=True, tabIndex=-1, **aria(label="Sheet")
    )
    return html.Div(
        [
            header.layout(),
            sidebar.layout(),
            html.Main([sheet, stage.layout(), results.layout()]),
            dcc.Store(id="constants", data=CONSTANTS),
            *(dcc.Store(id=name) for name in STORES),
        ],
        id="page",
    )
