"""An HTML document in one file, which needs no network and prints on A4 and Letter paper.

Every function here escapes the text that it is given.
"""

import json
import re
from collections.abc import Iterable, Sequence
from html import escape

from ..figures.profile import state_exaggeration
from ..figures.style import CONFIG, Figure
from ..tables import Table

# A4 is the narrower paper, and Letter the shorter. Within the margins that leaves 688 by 935 px,
# of which a figure's heading and caption need some.
WIDTH, TALLEST = 680, 780
# A table with no more rows than this is kept on one page.
SHORT_TABLE = 12
STYLE = f"""
body {{ font: 14px/1.45 system-ui, sans-serif; color: #1c2733; width: {WIDTH}px; margin: 2em auto;
  overflow-wrap: break-word; print-color-adjust: exact }}
header {{ border-bottom: 3px solid #0072b2; padding-bottom: .8em }}
header dl {{ display: grid; grid-template-columns: 9em minmax(0, 1fr); gap: 2px 0; margin: 0 }}
dt, figcaption, small {{ color: #56626f }}
dd {{ margin: 0 }}
h1 {{ font-size: 26px; line-height: 1.2; margin: 0 0 .6em }}
h2 {{ font-size: 19px; margin: 1.5em 0 .4em; border-bottom: 1px solid #dde3e9 }}
h3 {{ font-size: 15px; margin: 1.2em 0 .3em }}
h2, h3 {{ break-after: avoid }}
p, ul {{ margin: .5em 0 }}
.own {{ white-space: pre-line }}
.answer {{ font-size: 16px; font-weight: 600; break-after: avoid }}
.warnings {{ background: #fff7e3; border-left: 4px solid #e69f00; padding: .5em .8em .5em 1.8em }}
table {{ border-collapse: collapse; width: 100%; margin: .6em 0; font-size: 13px }}
th, td {{ text-align: left; padding: 2px 10px 2px 0; border-bottom: 1px solid #dde3e9;
  vertical-align: top; max-width: 32em }}
.wide {{ font-size: 11px }}
.swatch {{ display: inline-block; width: .8em; height: .8em; margin-right: .4em }}
figure {{ margin: 1em 0 }}
figcaption {{ font-size: 13px }}
tr, li, figure, .short {{ break-inside: avoid }}
pre {{ white-space: pre-wrap; font-size: 11px }}
@media print {{ body {{ margin: 0 auto }} .modebar {{ display: none }} }}
@page {{ margin: 16mm 14mm;
  @bottom-right {{ content: counter(page) " of " counter(pages); font: 11px system-ui }} }}
"""


class Document:
    """Its parts are added in order. Sections and figures are numbered as they come."""

    def __init__(self, title: str, facts: dict[str, str]) -> None:
        """The title block lists those `facts` that have a value."""
        rows = (f"<dt>{escape(k)}</dt><dd>{escape(v)}</dd>" for k, v in facts.items() if v)
        self._title = escape(title)
        self._parts = [f"<header><h1>{self._title}</h1><dl>{''.join(rows)}</dl></header>"]
        self._sections = self._figures = 0

    def section(self, heading: str) -> None:
        self._sections += 1
        self._add("h2", f"{self._sections}. {heading}")

    def heading(self, text: str) -> None:
        self._add("h3", text)

    def paragraphs(self, *texts: str) -> None:
        for text in filter(None, texts):
            self._add("p", text)

    def own_text(self, text: str) -> None:
        """The user's, with its paragraphs and line breaks."""
        for paragraph in filter(None, re.split(r"\n\s*\n", text.strip())):
            self._add("p", paragraph, "own")

    def answer(self, text: str) -> None:
        self._add("p", text, "answer")

    def code(self, text: str) -> None:
        self._add("pre", text)

    def items(self, texts: Iterable[str], heading: str = "", are_warnings: bool = False) -> None:
        """Each text once. With none, the heading is left out too."""
        if listed := "".join(_element("li", text) for text in dict.fromkeys(texts)):
            if heading:
                self.heading(heading)
            look = ' class="warnings"' if are_warnings else ""
            self._parts.append(f"<ul{look}>{listed}</ul>")

    def table(self, table: Table) -> None:
        columns = len(table.header)
        rows = (_row(row, columns, table.colours.get(i)) for i, row in enumerate(table.rows))
        header = "".join(_element("th", cell) for cell in table.header)
        looks = {"short": len(table.rows) <= SHORT_TABLE, "wide": columns > 6}
        look = " ".join(name for name, applies in looks.items() if applies)
        self._parts.append(
            f'<table class="{look}"><thead><tr>{header}</tr></thead>'
            f"<tbody>{''.join(rows)}</tbody></table>"
        )

    def figure(self, figure: Figure, caption: str, height: int) -> None:
        self._figures += 1
        name, height = f"figure-{self._figures}", min(height, TALLEST)
        if "yaxis3" in figure["layout"] and "grid" not in figure["layout"]:
            figure = state_exaggeration(figure, WIDTH, height)
        layout = figure["layout"] | {"width": WIDTH, "height": height}
        # No text in the figure can close the script element.
        drawn = json.dumps({"data": figure["data"], "layout": layout, "config": CONFIG})
        drawn = drawn.replace("<", "\\u003c")
        self._parts.append(
            f'<figure><div id="{name}" style="height: {height}px"></div>'
            f"{_element('figcaption', f'Figure {self._figures}. {caption}')}</figure>"
            f'<script>Plotly.newPlot("{name}", {drawn})</script>'
        )

    def html(self) -> str:
        from plotly.offline import get_plotlyjs

        return (
            '<!doctype html><html lang="en"><head><meta charset="utf-8">'
            f"<title>{self._title}</title><style>{STYLE}</style>"
            f"<script>{get_plotlyjs()}</script></head><body>{''.join(self._parts)}</body></html>"
        )

    def _add(self, tag: str, text: str, look: str = "") -> None:
        self._parts.append(_element(tag, text, look))


def _element(tag: str, text: str, look: str = "") -> str:
    opening = f'{tag} class="{look}"' if look else tag
    return f"<{opening}>{escape(text)}</{tag}>"


def _row(cells: Sequence[str], columns: int, colour: str | None) -> str:
    """A row of one cell is a heading."""
    first = escape(cells[0])
    if colour:
        first = f'<span class="swatch" style="background: {escape(colour)}"></span>{first}'
    if len(cells) == 1 < columns:
        return f'<tr><th colspan="{columns}">{first}</th></tr>'
    return f"<tr><td>{first}</td>{''.join(_element('td', cell) for cell in cells[1:])}</tr>"
