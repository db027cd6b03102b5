"""The map's filters against a sphere's closed forms, on a grid and on scattered stations."""

import numpy as np

from tests.map_filters import FILTERS, errors, places

from ..pages import fill, table


def main():
    layouts = {f"Grid, {n} to a depth": [places(1 / n)] for n in (3, 8)}
    for count in (3, 5, 8):
        layouts[f"At random, {count} to a depth"] = [places(1 / count, s) for s in range(100, 110)]
    rows = []
    for title, surveys in layouts.items():
        cells = []
        for name in FILTERS:
            near = [errors(name, *survey)[1] for survey in surveys]
            typical = np.sqrt(np.nanmean(np.concatenate(near) ** 2))
            cells.append(f"{typical:.1%} / {np.median([np.nanmax(it) for it in near]):.1%}")
        rows.append([title, *cells])
    header = ["Stations", "Upward", "Vertical derivative", "Horizontal gradient", "Tilt"]
    fill("validation.md", "map-filters", table(header, rows))
