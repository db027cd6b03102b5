"""A report in one HTML file, which needs no network and prints well."""

import json
from collections.abc import Iterable
from html import escape

from core.project import Run
from core.reduction import Fieldwork, reduce

from ..figures.layers import Backdrops
from ..figures.profile import state_exaggeration
from ..figures.style import CONFIG, Figure
from ..kinds import view_of
from ..reduction.figures import corrections_figure, drift_figure
from ..reduction.tables import choices_text, day_table, parasnis_text
from ..tables import Table
from .files import call_of

# A figure of this width fits A4 and Letter paper.
WIDTH, HEIGHT = 680, 560
MOST_DRIFT_PLOTS = 8
STYLE = f"""
body {{ font: 14px/1.45 system-ui, sans-serif; color: #1c2733; width: {WIDTH}px; margin: 2em auto }}
h1 {{ font-size: 22px; overflow-wrap: anywhere }}
h2 {{ font-size: 16px; margin: 1.5em 0 .4em; break-after: avoid }}
table {{ border-collapse: collapse; width: 100% }}
th, td {{ text-align: left; padding: 2px 10px 2px 0; border-bottom: 1px solid #dde3e9 }}
tr, li, .figure {{ break-inside: avoid }}
pre {{ white-space: pre-wrap; font-size: 12px }}
@media print {{ body {{ margin: 0 auto }} .modebar {{ display: none }} }}
@page {{ margin: 14mm }}
"""


def html_report(run: Run, backdrops: Backdrops = ()) -> str:
    from plotly.offline import get_plotlyjs

    result, profile = run.result, run.result.profile
    view = view_of(run)
    extent = f"{len(profile):,} stations over {profile.size} {profile.x_unit}."
    parts = [
        f"<h1>{escape(run.name)}: {escape(profile.name)}</h1>",
        f"<p><strong>{escape(view.headline())}</strong></p><p>{escape(profile.source)}</p>",
        _main_figure("fit", view.main_figure(backdrops)),
        f"<h2>Result</h2>{_table(view.wide_table() or view.short_table())}",
        *(f"<p>{escape(finding)}</p>" for finding in view.findings()),
        _list("Warnings", [warning.message for warning in view.warnings()] or ["None."]),
        f"<h2>Details</h2><p>{escape(result.summary)}</p>",
        _table(view.full_table()),
        _list("Method", [*view.remarks(), *view.assumed()]),
        _list("Data", [extent, *profile.notes]),
        *_reduction(run.origin.fieldwork),
    ]
    if separation := view.separation_figure():
        parts.append(f"<h2>Regional and residual</h2>{_figure('regional', separation, HEIGHT)}")
    for index, other in enumerate(view.alternatives()):
        parts += [
            f"<h2>Also fits: {escape(other.headline())}</h2>",
            _main_figure(f"alternative-{index}", other.main_figure(backdrops)),
            _table(other.short_table()),
        ]
    for name, figure in view.figures().items():
        rows = figure["layout"].get("meta", {}).get("rows", 1)
        parts.append(f"<h2>{view.headings[name]}</h2>{_figure(name, figure, max(280, 170 * rows))}")
    if working := view.method_table():
        parts.append(_table(working))
    settings = Table(["Setting", "Value"], [list(row) for row in view.settings_text().items()])
    parts += [
        f"<h2>Settings</h2>{_table(settings)}",
        f"<h2>To reproduce, with gravfit {escape(result.version)}</h2>",
        f"<pre>{escape(call_of(result))}</pre>",
        _list("Papers to cite", view.papers()),
    ]
    return (
        f'<!doctype html><html lang="en"><head><meta charset="utf-8">'
        f"<title>gravfit: {escape(profile.name)}</title><style>{STYLE}</style>"
        f"<script>{get_plotlyjs()}</script></head><body>{''.join(parts)}</body></html>"
    )


def _main_figure(name: str, figure: Figure) -> str:
    has_section = "yaxis3" in figure["layout"]
    return _figure(
        name, state_exaggeration(figure, WIDTH, HEIGHT) if has_section else figure, HEIGHT
    )


def _reduction(fieldwork: Fieldwork | None) -> list[str]:
    """What the notes under Data leave to say of the survey."""
    if fieldwork is None or not fieldwork.is_fitted:
        return []
    reduction = reduce(fieldwork.survey, fieldwork.settings)
    parts = [
        _list("Reduction", [reduction.summary, *choices_text(reduction), parasnis_text(reduction)])
    ]
    if reduction.days:
        parts.append(_table(day_table(reduction)))
    for index, day in enumerate(reduction.days[:MOST_DRIFT_PLOTS]):
        drift = _figure(f"drift-{index}", drift_figure(reduction, day), 240)
        parts.append(f"<h2>Drift: {escape(day.name)}</h2>{drift}")
    corrections = corrections_figure(reduction, columns=3)
    height = 60 + 130 * corrections["layout"].get("meta", {}).get("rows", 1)
    return [*parts, f"<h2>Each correction</h2>{_figure('corrections', corrections, height)}"]


def _figure(name: str, figure: Figure, height: int) -> str:
    sized = {"data": figure["data"], "config": CONFIG}
    sized["layout"] = figure["layout"] | {"width": WIDTH, "height": height}
    # No text in the figure can close the script element.
    payload = json.dumps(sized).replace("<", "\\u003c")
    draw = f'<script>Plotly.newPlot("{name}", {payload})</script>'
    return f'<div class="figure" id="{name}"></div>{draw}'


def _table(table: Table) -> str:
    def row(cells: Iterable[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(row(cells, "td") for cells in table.rows)
    return f"<table><thead>{row(table.header, 'th')}</thead><tbody>{body}</tbody></table>"


def _list(heading: str, items: Iterable[str]) -> str:
    listed = "".join(f"<li>{escape(item)}</li>" for item in items)
    return f"<h2>{heading}</h2><ul>{listed}</ul>" if listed else ""
