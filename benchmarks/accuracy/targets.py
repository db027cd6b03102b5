"""Finding voids on invented sites, and the truth of the detection limit."""

import numpy as np

from core import find_targets
from tests import void_sites as sites

from ..pages import fill, table

PAGE = "validation.md"
SITES = 60
HELD = ["centre", "top", "position", "volume", "mass by Gauss"]


def share(outcomes):
    return f"{np.mean(outcomes):.0%}" if len(outcomes) else ""


def row(label, score):
    depth = f"{np.median(score.depth_errors):.1%}"
    held = [share(score.held[name]) for name in HELD]
    return [label, score.voids, f"{score.found:.0%}", score.false, depth, *held]


def on_maps():
    scores = {label: sites.Score() for label in ("maps", "scattered", *sites.BACKGROUNDS)}
    for seed in range(SITES):
        stations, voids = sites.random_site(seed)
        result = find_targets(stations, sites.CONTRAST)
        for label in ["maps", sites.BACKGROUNDS[seed % 5], *["scattered"] * (seed % 3 == 2)]:
            scores[label].add(result, voids)
    whole = scores.pop("maps")
    rows = [row(f"All {SITES} maps", whole), *(row(f"– {n}", own) for n, own in scores.items())]
    rows.append(row(f"{SITES // 2} lines", sites.scored(map(sites.random_line, range(SITES // 2)))))
    header = ["Sites", "Voids", "Found", "False", "Depth error", *(f"Held: {n}" for n in HELD)]
    fill(PAGE, "targets", table(header, rows))
    shapes, errors = np.array(whole.shapes), np.array(whole.depth_errors)
    rows = [[n, np.sum(shapes == n), f"{np.median(errors[shapes == n]):.1%}"] for n in sites.SHAPES]
    fill(PAGE, "targets-shapes", table(["Void", "Found", "Depth error"], rows))


def on_empty_sites():
    rows = []
    for label, make in (("Maps", sites.random_site), ("Lines", sites.random_line)):
        empty = (make(seed, 0)[0] for seed in range(100, 100 + SITES))
        found = [find_targets(own, sites.CONTRAST, uncertainty=False).bodies for own in empty]
        rows.append([label, SITES, sum(map(bool, found))])
    fill(PAGE, "targets-empty", table(["Empty", "Sites", "With a target"], rows))


def at_the_limit():
    rows = []
    for label, uneven in (("The readings of uneven ground", True), ("Places alone", False)):
        outcomes = np.array([sites.found_at_the_limit(s, uneven=uneven) for s in range(SITES // 2)])
        rows.append([label, len(outcomes), *outcomes.sum(axis=0)])
    header = ["Limit from", "Sites", "Found at the limit", "Found at a third of its mass"]
    fill(PAGE, "targets-limit", table(header, rows))


def main():
    on_maps()
    on_empty_sites()
    at_the_limit()
