"""Measure accuracy, and write the tables of docs/validation.md."""

import itertools

import numpy as np
from threadpoolctl import threadpool_limits

from core.inversion.wording import number
from core.kinds import solve
from data.basins import BASIN_EXAMPLES, synthetic_basin
from data.papers import PAPER_EXAMPLES
from data.sites import SITE_EXAMPLES
from tests.cases import COMPOSITES, SIMPLE_BODIES

from . import basin_band, calibration, geology, reduction, solids, surveys
from .pages import fill, table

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


def composite_rows():
    for name, (_, bodies, regional) in COMPOSITES.items():
        errors = calibration.composite_errors(name, SEEDS)
        model = " + ".join(kind for kind, _ in bodies)
        yield [
            model,
            regional,
            f"{np.sum(errors < 1e-3)} of {len(SEEDS)}",
            f"{np.median(errors):.0e}",
        ]


def share(outcomes):
    return f"{np.mean(outcomes):.1%}"


def by_kind(*columns):
    rows = [[kind, *(share(column[kind]) for column in columns)] for kind in SIMPLE_BODIES]
    return [*rows, ["**all**", *(share(np.concatenate(list(c.values()))) for c in columns)]]


def main():
    geology.main()
    solids.main()
    basin_band.main()
    reduction.main()
    surveys.main()
    methods = ["igwo", "gwo", "pso"]
    recovery = [
        [k, *(f"{calibration.recovered(k, m, 200):.1%}" for m in methods)] for k in SIMPLE_BODIES
    ]
    fill(PAGE, "recovery", table(["Body", *map(str.upper, methods)], recovery))
    held = by_kind(calibration.coverage(400, 0.0), calibration.coverage(400, 0.7))
    fill(PAGE, "coverage", table(["Body", "White noise", "AR(1) noise, ρ = 0.7"], held))
    fill(
        PAGE,
        "compare",
        table(["True body", "Ranked first"], by_kind(calibration.ranked_first(300))),
    )
    codes = ["correlated-residuals", "outlier", "multiple-solutions", "at-bound"]
    alarms = [[f"`{code}`", share(calibration.false_alarms(500, code))] for code in codes]
    fill(PAGE, "alarms", table(["Warning", "Raised"], alarms))
    header = ["Bodies", "Regional", "Seeds within 0.1%", "Median of the worst error"]
    fill(PAGE, "composites", table(header, composite_rows()))
    fill(PAGE, "published", published_cases())
    fill(
        PAGE, "sites", table(["Site", "Parameter", "Paper", "As published", "Default"], site_rows())
    )
    fill(PAGE, "basins", table(["Case", "Paper", "As published", "Default"], basin_rows()))


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
