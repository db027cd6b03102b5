"""The sheet that hands out a link."""

from dash import dcc, html
from dash.development.base_component import Component

from ..controls import button, field_id, labelled, tick_box
from ..sheets import sheet

HOLDS = {
    False: "It holds the example or the recipe, with the true bodies, and all your settings.",
    True: "It holds the stations and your question, and for a basin the density of its fill. It "
    "names no example, and has none of your bodies, ranges or wells.",
}


def link_sheet(address: str, blind: bool, question: str) -> list[Component]:
    asked = dcc.Input(id=field_id("link.question", "text"), value=question, debounce=True)
    box = dcc.Input(id="link", value=address, readOnly=True)
    return sheet(
        "Link for a class",
        labelled("Question", asked, "Optional. It stays above the figure while the class works."),
        tick_box(field_id("link.blind", "switch"), "Blind", blind),
        html.Small(HOLDS[blind], id="link-holds"),
        labelled(
            "Link", box, "Open gravfit at the address that your class uses before you copy it."
        ),
        button("Copy", "copy_link", props={"className": "primary"}),
    )
