"""The cases of the papers, as published and with gravfit's defaults."""

import csv
import itertools

import numpy as np

from core.inversion.quantity import number
from core.kinds import solve
from data.papers import BASIN_EXAMPLES, PAPER_EXAMPLES, SITE_EXAMPLES, synthetic_basin

from ..pages import DOCS, fill, table

SEEDS = range(20)
PAGE = "validation.md"
COLUMNS = ["Paper", "Case", "Parameter", "Truth", "Printed", "Its error", "As published"]
COLUMNS += ["Its error", "Default", "Its error", "Closer"]


def estimates(example, settings):
    """Each seed draws both the noise and the search."""
    for seed in SEEDS:
        seeded = settings.replace(fit=settings.fit.replace(seed=seed, uncertainty=False))
        yield solve(example.recipe.replace(seed=seed).profile(), seeded).bodies[0].values()


def published_rows(example):
    true = example.recipe.bodies[0]
    truth = {p.name: p.held_at for p in true.settings().build("m").parameters} | true.values
    ours = [list(estimates(example, s)) for s in (example.settings, example.default_settings())]
    for name, printed in example.published.items():
        values = np.array([[found[name] for found in runs] for runs in ours])
        errors = np.median(np.abs(values - truth[name]), axis=1)
        cells = [
            text
            for row, error in zip(values, errors, strict=True)
            for text in (number(round(np.median(row), 4), 5), number(round(error, 4), 2))
        ]
        miss = abs(printed - truth[name])
        closer = (
            "tie" if abs(miss - errors[1]) < 1e-6 else "paper" if miss < errors[1] else "default"
        )
        paper = [number(printed, 5), number(miss, 2)]
        source = example.group.partition(" paper")[0]
        yield [source, example.title, name, number(truth[name]), *paper, *cells, closer]


def published_cases():
    """Every figure goes to a CSV file, and the page gets their tally."""
    rows = [row for example in PAPER_EXAMPLES for row in published_rows(example)]
    with (DOCS / "published-cases.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([COLUMNS, *rows])
    tally = [
        [paper, *map([row[-1] for row in own].count, ("default", "tie", "paper"))]
        for paper, own in itertools.groupby(rows, lambda row: row[0])
    ]
    return table(["Paper", "Parameters where gravfit is closer", "Tied", "Paper closer"], tally)


def site_rows():
    for example in SITE_EXAMPLES:
        truth, fit = example.recipe.bodies[0].values, example.settings.fit
        depth = "depth" if "depth" in truth else "top"
        searches = [example.settings.replace(fit=fit.replace(refine=on)) for on in (False, True)]
        medians = [np.median([found[depth] for found in estimates(example, s)]) for s in searches]
        name = f"{depth} ({example.recipe.x_unit})"
        yield [example.title, name, number(truth[depth]), *map(number, medians)]


def basin_rows():
    for example in BASIN_EXAMPLES:
        cells = []
        for refine in (False, True):
            found = []
            for seed in SEEDS:
                profile, origin = synthetic_basin(example.key, "", "", seed)
                basin = example.settings.basin.replace(refine=refine, seed=seed)
                result = solve(profile, example.settings.replace(basin=basin))
                error = result.depth - np.interp(result.x, *np.transpose(origin.floor))
                found.append([result.front[0].rmse, 1000 * np.sqrt(np.mean(error**2))])
            rmse, depth = np.median(found, axis=0)
            cells.append(f"{number(rmse, 2)} mGal, {depth:.0f} m")
        yield [example.title, "0.534 mGal" if example.key == "basin-clean" else "", *cells]


def main():
    fill(PAGE, "published", published_cases())
    fill(
        PAGE, "sites", table(["Site", "Parameter", "Paper", "As published", "Default"], site_rows())
    )
    fill(PAGE, "basins", table(["Case", "Paper", "As published", "Default"], basin_rows()))
