"""The report's location map: the stations, and the lines, areas and wells that were used."""

from collections.abc import Sequence

import numpy as np

from core.kinds import kind_of
from core.project import Run
from core.site import Site
from core.stations import Map, Well

from .layers import wells_layer
from .maps import CROSS
from .plan import PLAN, extent_of, marks, name_side, outlined, plan_axes, scale_and_north
from .style import GREY, VERMILION, Figure, Trace, figure, legend, plain, points

# More stations than this are shown by the outline of the area that they cover.
MOST_STATIONS = 5000


def location_figure(whole: Map, runs: Sequence[Run], site: Site | None) -> Figure:
    """`whole` is the map that the runs' stations came from."""
    traces, excluded, wells = [_stations(whole)], set[int](), list[Well]()
    for run in runs:
        traces += _excerpt(whole, run, site)
        if isinstance(run.result.profile, Map):
            wells += run.result.settings.wells
        if run.dataset is None:
            excluded |= set(run.result.settings.excluded)
        elif isinstance(run.dataset.stations, Map) and len(run.dataset.stations) == len(whole):
            excluded |= set(run.dataset.excluded)
            if site and site.dataset(run.dataset.id):
                wells += site.wells_for(kind_of(run.result), run.dataset.id, whole).used
    left_out = np.array(sorted(excluded), dtype=np.intp)
    traces += marks(whole, left_out, CROSS, "Excluded")
    traces += wells_layer(whole, list({(well.x, well.y): well for well in wells}.values()))
    window = extent_of(whole, [])
    shapes, furniture = scale_and_north(whole.unit, window)
    return figure(
        [trace | PLAN for trace in traces],
        **plan_axes(whole.unit, window),
        shapes=shapes,
        annotations=furniture,
        legend=legend(y=0, yanchor="top"),
        margin={"l": 20, "r": 28, "t": 16, "b": 30},
        showlegend=True,
    )


def part_name(run: Run, site: Site | None) -> str | None:
    """That of the line or the area that it was fitted to, if the site still has it."""
    subsets = (it for dataset in (site.datasets if site else ()) for it in dataset.subsets)
    return next((it.name for it in subsets if it.id == run.subset and it.excerpt), None)


def _stations(whole: Map) -> Trace:
    if len(whole) <= MOST_STATIONS:
        size = 5 if len(whole) < MOST_STATIONS / 10 else 3
        return points(whole.x, whole.y, {"size": size, "color": GREY}, name="Stations")
    from scipy.spatial import ConvexHull

    places = np.column_stack([whole.x, whole.y])
    corners = ConvexHull(places - places[0], qhull_options="QJ").vertices
    ring = places[[*corners, corners[0]]]
    return outlined(ring, GREY, name=f"Area of the {len(whole):,} stations")[-1]


def _excerpt(whole: Map, run: Run, site: Site | None) -> list[Trace]:
    """The line or the area of a run, named at its start."""
    if (excerpt := run.origin.excerpt) is None:
        return []
    corners = [*excerpt.area, excerpt.area[0]] if excerpt.area else excerpt.section
    ring = whole.projected(*np.reshape(corners or (), (-1, 2)).T).T
    name = part_name(run, site) or run.name
    words: Trace = {"mode": "markers+text", "text": [plain(name[:30])]}
    words |= {"textposition": name_side(ring)}
    return [
        *outlined(ring, VERMILION),
        points(ring[:1, 0], ring[:1, 1], {"color": VERMILION}) | words,
    ]
