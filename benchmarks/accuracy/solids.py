"""Bodies with a size, Compare over real outlines, and fits of maps."""

import numpy as np

from tests.cases import SIMPLE_BODIES
from tests.solid_calibration import (
    METHODS,
    coverage,
    coverage_on_maps,
    ranked_first,
    recovered,
    recovered_on_maps,
    top_errors,
)
from tests.solids import ON_MAPS, SIZED

from ..pages import fill, table

PAGE = "validation.md"


def share(outcomes):
    return f"{np.mean(list(outcomes)):.1%}"


def profiles():
    rows = [
        [
            kind,
            *(share(recovered(kind, 40, method)) for method in METHODS),
            *(share(coverage(kind, count, known)) for known in (True, False)),
        ]
        for kind, count in zip(SIZED, (30, 90), strict=True)
    ]
    header = ["Body", *map(str.upper, METHODS), "Held, contrast given", "Held, contrast free"]
    fill(PAGE, "solids", table(header, rows))


def comparisons():
    rows = []
    for label, known, count in (("With the contrast", True, 200), ("Without", False, 60)):
        errors = np.array(list(top_errors(range(count), known)))
        misses = share(errors > 0.3), share(errors < -0.3)
        rows.append([label, count, f"{np.median(np.abs(errors)):.1%}", *misses])
    header = ["Compare", "Bodies", "Median error", "Over 30% too deep", "Over 30% too shallow"]
    fill(PAGE, "compare-geology", table(header, rows))
    rows = [[kind, share(ranked_first(kind, 20))] for kind in SIMPLE_BODIES]
    fill(PAGE, "compare-contrast", table(["True body", "Ranked first"], rows))


def maps():
    rows = []
    for kind in ON_MAPS:
        count = 15 if kind in SIZED else 40
        held = (share(coverage_on_maps(kind, count, correlated)) for correlated in (False, True))
        rows.append([kind, share(recovered_on_maps([kind], 40)), *held])
    pairs = (["sphere", "sphere"], ["sphere", "finite-cylinder"], ["sphere", "block"])
    rows += [[" + ".join(pair), share(recovered_on_maps(pair, 20)), "", ""] for pair in pairs]
    header = ["Bodies", "Within 1e-4", "Held, white noise", "Held, correlated noise"]
    fill(PAGE, "maps", table(header, rows))


def main():
    profiles()
    comparisons()
    maps()
