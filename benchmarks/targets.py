"""Finding targets, against ordinary fits and against ten times the stations."""

import numpy as np

from core import find_targets, fit
from tests import void_sites as sites

from .timing import Row, peak_megabytes, ratio_row, side_by_side, spelled

VOIDS = [sites.sphere(22, 40, 6, 3), sites.sphere(60, 45, 4, 2), sites.sphere(48, 16, 5, 2.5)]


def site(wider=1.0, closer=1.0):
    rng = np.random.default_rng(0)
    x, y = sites.stations(rng, sides=wider * sites.SIDES, spacing=sites.SPACING / closer)
    return sites.surveyed(VOIDS, x, y, sites.background("hummocks", x, y, rng), rng)


def finding(stations):
    def work():
        found, _ = sites.matched(find_targets(stations, sites.CONTRAST).bodies, VOIDS)
        assert all(found)

    return work


def against_fits(stations):
    def fitting():
        fit(stations, ["sphere"] * 3, regional="smooth", density_contrast=sites.CONTRAST)

    ours, theirs = side_by_side(finding(stations), fitting, 3)
    work = f"Three targets among {len(stations)} stations, with intervals"
    return ratio_row(work, "Five fits of three spheres", 1, ours, 5 * theirs)


def scaling(small, large, how):
    works = finding(small), finding(large)
    quick, slow = side_by_side(*works, 1)
    light, heavy = map(peak_megabytes, works)
    return Row(
        f"Three targets among {len(large):,} stations, {how}",
        f"{len(small)} stations",
        "at most fifteen times the time and ten times the memory",
        f"{slow / quick:.1f} times the time ({spelled(slow)}), "
        f"{heavy / light:.1f} times the memory ({heavy:.0f} MB)",
        slow <= 15 * quick and heavy <= 10 * light,
    )


def measure():
    small = site()
    return [
        against_fits(small),
        scaling(small, site(closer=3.25), "closer together"),
        scaling(small, site(wider=3.25), "over a wider site"),
    ]
