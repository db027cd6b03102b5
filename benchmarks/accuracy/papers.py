"""The cases of the papers, as published and with gravfit's defaults."""

import itertools

import numpy as np

from core.inversion.quantity import number
from core.kinds import solve
from data.papers import BASIN_EXAMPLES, PAPER_EXAMPLES, SITE_EXAMPLES, synthetic_basin

from ..pages import fill, table

SEEDS = range(20)
PAGE = "validation.md"


def estimates(example, settings):
    """Each seed draws both the noise and the search."""
    for seed in SEEDS:
        seeded = settings.replace(fit=settings.fit.replace(seed=seed, uncertainty=False))
        yield solve(example.recipe.replace(seed=seed).profile(), seeded).bodies[0].values()


def published_rows(example):
    true = example.recipe.bodies[0]
    truth = {p.name: p.held_at for p in true.settings().build("m").parameters} | true.values
    ours = [list(estimates(example, s)) for s in (example.settings, example.default_settings())]
    for index, (name, printed) in enumerate(example.published.items()):
        values = np.array([[found[name] for found in runs] for runs in ours])
        errors = np.median(np.abs(values - truth[name]), axis=1)
        cells = [
            f"{number(round(np.median(row), 4), 5)} ({number(round(error, 4), 2)})"
            for row, error in zip(values, errors, strict=True)
        ]
        miss = abs(printed - truth[name])
        closer = (
            "tie" if abs(miss - errors[1]) < 1e-6 else "paper" if miss < errors[1] else "default"
        )
        paper = f"{number(printed, 5)} ({number(miss, 2)})"
        yield ["" if index else example.title, name, number(truth[name]), paper, *cells, closer]


def published_cases():
    header = ["Case", "Parameter", "Truth", "Paper", "As published", "Default", "Closer"]
    return "\n\n".join(
        f"### {group}\n\n" + table(header, [row for e in examples for row in published_rows(e)])
        for group, examples in itertools.groupby(PAPER_EXAMPLES, lambda example: example.group)
    )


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
