"""The papers' simple bodies in random cases: recovery, intervals, Compare and false alarms."""

import numpy as np

from tests import calibration
from tests.cases import COMPOSITES, SIMPLE_BODIES

from ..pages import fill, table

PAGE = "validation.md"
SEEDS = range(20)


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
