"""Finding voids on invented sites, and the truth of the detection limit.

The search was tuned on seeds from 1,000 up, and none of those is used here.
"""

import numpy as np

from core import find_targets
from tests import void_sites as sites

from ..pages import fill, table

PAGE = "validation.md"
SITES, EMPTY_SITES = 60, 100
HELD = ["centre", "top", "position", "volume", "mass by Gauss"]
# For each row of the limit's table: how many trials, and the arguments of `found_at_the_limit`.
LIMITS = {
    "Rough maps, 2–10 m down": (60, {"depths": (2, 10)}),
    "Planned maps, 2–20 m down": (40, {"depths": (2, 20), "uneven": False}),
    "Rough lines, 2–10 m down": (100, {"depths": (2, 10), "on_line": True}),
    "Planned lines, 2–30 m down": (100, {"depths": (2, 30), "uneven": False, "on_line": True}),
}


def share(outcomes):
    return f"{np.mean(outcomes):.0%}" if len(outcomes) else ""


def with_voids():
    rough, scattered = sites.Score(), sites.Score()
    for seed in range(SITES):
        stations, voids = sites.random_site(seed)
        result = find_targets(stations, sites.CONTRAST)
        for score in [rough, scattered][: 1 + (seed % 3 == 2)]:
            score.add(result, voids)
    gentle = (sites.random_site(seed, ground=sites.GENTLE) for seed in range(SITES, 2 * SITES))
    scores = {
        "Gentle maps": sites.scored(gentle),
        "Rough maps": rough,
        "– with scattered stations": scattered,
        "Rough lines": sites.scored(map(sites.random_line, range(SITES))),
    }
    rows, by_shape = [], []
    for label, own in scores.items():
        shapes, errors = np.array(own.shapes), np.array(own.depth_errors)
        counts = [label, own.sites, own.voids, f"{own.found:.0%}", own.false]
        rows.append([*counts, f"{np.median(errors):.1%}", *(share(own.held[n]) for n in HELD)])
        if own is not scattered:
            by_shape.append(
                [label, *(f"{np.median(errors[shapes == n]):.0%}" for n in sites.SHAPES)]
            )
    header = ["", "Sites", "Voids", "Found", "False", "Depth error", f"Held: {HELD[0]}", *HELD[1:]]
    fill(PAGE, "targets", table(header, rows))
    fill(PAGE, "targets-shapes", table(["Depth error", *sites.SHAPES], by_shape))


def without_voids():
    rows = []
    for label, make in (("Rough maps", sites.random_site), ("Rough lines", sites.random_line)):
        empty = (make(seed, 0)[0] for seed in range(200, 200 + EMPTY_SITES))
        found = [find_targets(own, sites.CONTRAST, uncertainty=False).bodies for own in empty]
        rows.append([label, EMPTY_SITES, sum(map(bool, found))])
    fill(PAGE, "targets-empty", table(["Empty", "Sites", "With a target"], rows))


def at_the_limit():
    rows = []
    for row, (label, (count, how)) in enumerate(LIMITS.items()):
        trials = (sites.found_at_the_limit(100 * row + seed, **how) for seed in range(count))
        outcomes = np.array([own for own in trials if own])
        rows.append([label, len(outcomes), *map(share, outcomes.T)])
    header = ["", "Trials", "Found at the limit", "Found at a third of its mass"]
    fill(PAGE, "targets-limit", table(header, rows))


def main():
    with_voids()
    without_voids()
    at_the_limit()
