"""Any shape on ordinary bodies and on Weardale: its accuracy (`main`) and its cost (`measure`)."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from core import fit, read_profile
from tests import geology

from .pages import fill, table
from .released import RELEASE, TODAY, cost_in, released
from .timing import Row, ratio_row

WEARDALE = Path(__file__).parents[2] / "shared" / "field" / "weardale" / "bott_residual_bouguer.xg"
GRANITE = {"ranges": {"density": (-180, -120)}, "regional": "linear"}
DEPTHS = ["depth_to_top", "depth_to_centre", "depth_to_base"]


def _one(seed, families, kind, doubt):
    case = geology.case(seed, families)
    stated = case.contrast / np.random.default_rng(seed).uniform(1 - doubt, 1 + doubt)
    ranges = {"density": sorted([stated * (1 - doubt), stated * (1 + doubt)])}
    with threadpool_limits(1):
        result = fit(case.profile, [kind], ranges=ranges)
    pairs = [(result.bodies[0].sizes[name], case.truth[name]) for name in DEPTHS]
    return {
        "held": [size.low <= true <= size.high for size, true in pairs],
        "error": [size.value / true - 1 for size, true in pairs],
        "width": (pairs[0][0].high - pairs[0][0].low) / pairs[0][1],
        "converged": result.uncertainty.converged,
    }


def measured(seeds, families=geology.USUAL, kind="free-form", doubt=0.0, each=map):
    """A row for each seed. The contrast lies anywhere within `doubt` of the one that is stated."""
    rows = list(each(partial(_one, families=families, kind=kind, doubt=doubt), seeds))
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def _cells(label, found):
    return [
        label,
        len(found["held"]),
        ", ".join(f"{share:.0%}" for share in found["held"].mean(axis=0)),
        ", ".join(f"{error:.1%}" for error in np.median(np.abs(found["error"]), axis=0)),
        f"{np.median(found['width']):.0%}",
        f"{found['converged'].mean():.0%}",
    ]


def _weardale(seed):
    result = fit(read_profile(WEARDALE, x_unit="km"), ["free-form"], seed=seed, **GRANITE)
    sizes = [result.bodies[0].sizes[name] for name in DEPTHS]
    spelled = [f"{size.value:.2f} ({size.low:.2f}–{size.high:.2f})" for size in sizes]
    return [seed, *spelled, "yes" if result.uncertainty.converged else "no"]


def main():
    if WEARDALE.exists():
        header = ["Seed", "Top (km)", "Centre (km)", "Base (km)", "Converged"]
        fill("validation.md", "weardale", table(header, map(_weardale, range(5))))
    with ProcessPoolExecutor(2) as pool:
        run = partial(measured, each=pool.map)
        rows = [
            _cells("Any shape, contrast given", run(range(204))),
            _cells("Any shape, contrast known to ±20%", run(range(204), doubt=0.2)),
            _cells("Any shape, other outlines", run(range(80), geology.OTHER)),
            _cells("Polygon of four vertices", run(range(60), kind="polygon")),
        ]
    header = [
        "Fit",
        "Bodies",
        "Held: top, centre, base",
        "Median error",
        "Top's width",
        "Converged",
    ]
    fill("validation.md", "any-shape", table(header, rows))


def measure():
    if not WEARDALE.exists():
        return [Row("Any shape on Weardale", "", "", "not measured: the data are absent", False)]
    setup = f"from core import *; profile = read_profile({str(WEARDALE)!r}, x_unit='km')"
    polygon = "fit(profile, ['polygon'], density_contrast=-150, regional='linear')"
    before, _ = cost_in(released(), setup, polygon, repeats=1, avx512=False)
    work = f"fit(profile, ['free-form'], **{GRANITE})"
    now, megabytes = cost_in(TODAY, setup, work, avx512=False)
    name, against = (
        "Any shape on Weardale, without AVX-512",
        f"A polygon with intervals at {RELEASE}",
    )
    return [
        ratio_row(name, against, 3, now, before),
        Row("Its process's peak memory", "", "500 MB", f"{megabytes:.0f} MB", megabytes < 500),
    ]


if __name__ == "__main__":
    main()
