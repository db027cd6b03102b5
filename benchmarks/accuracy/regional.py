"""The smooth regional, under backgrounds as large as the anomaly and at Weardale."""

from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from core import fit, read_profile
from tests.backgrounds import BACKGROUNDS, WITH_NONE, irregular_bodies, simple_bodies
from tests.geology import DEPTHS

from ..pages import fill, table

WEARDALE = Path(__file__).parents[3] / "shared" / "field" / "weardale"
GRANITE = {"ranges": {"density": (-180, -120)}, "regional": "smooth"}

CASES = 40


def _each_background(measure, **more):
    """Pairs of a label and its columns: each background, all of them, and then none."""
    found = {
        name: measure(name, range(CASES * number, CASES * (number + 1)), **more)
        for number, name in enumerate(WITH_NONE)
    }
    rows = [found[name] for name in BACKGROUNDS]
    together = {key: np.concatenate([row[key] for row in rows]) for key in rows[0]}
    return [
        *zip(BACKGROUNDS, rows, strict=True),
        ("**all five**", together),
        ("none", found["none"]),
    ]


def _shares(values, digits=0):
    return ", ".join(f"{value:.{digits}%}" for value in np.atleast_1d(values))


def irregular(each):
    header = ["Background", "Bodies", "Held: top, centre, base", "Median error", "Top's width"]
    rows = [
        [
            label,
            len(found["held"]),
            _shares(found["held"].mean(axis=0)),
            _shares(np.median(np.abs(found["error"]), axis=0), 1),
            _shares(np.median(found["width"])),
            _shares(found["band"].mean()),
        ]
        for label, found in _each_background(irregular_bodies, each=each)
    ]
    fill("validation.md", "regional-any-shape", table([*header, "Regional held"], rows))


def simple(each):
    lines, maps = (_each_background(simple_bodies, on_map=own, each=each) for own in (False, True))
    rows = [
        [label]
        + [
            cell
            for found in (on_line, on_map)
            for cell in (_shares(found["held"].mean()), _shares(np.median(abs(found["error"])), 1))
        ]
        for (label, on_line), (_, on_map) in zip(lines, maps, strict=True)
    ]
    header = ["Background", "Lines: held", "Depth's error", "Maps: held", "Depth's error"]
    fill("validation.md", "regional-simple", table(header, rows))


def _weardale(seed):
    raw, bott = (
        read_profile(WEARDALE / f"bott_{name}.xg", x_unit="km")
        for name in ("bouguer", "regional_bouguer")
    )
    result = fit(raw, ["free-form"], seed=seed, **GRANITE)
    top, _, base = (result.bodies[0].sizes[name] for name in DEPTHS)
    regional = result.regional
    return [
        seed,
        *(f"{size.value:.2f} ({size.low:.2f}–{size.high:.2f})" for size in (top, base)),
        f"{regional.curve[0]:.1f} to {regional.curve[-1]:.1f}",
        f"{np.mean(regional.curve - bott.g):.1f}",
        _shares(np.mean((regional.low <= bott.g) & (bott.g <= regional.high))),
        "yes" if result.uncertainty.converged else "no",
    ]


def weardale(each):
    header = ["Seed", "Top (km)", "Base (km)", "Regional, end to end (mGal)", "Mean less Bott's"]
    rows = each(_weardale, range(5))
    fill("validation.md", "regional-weardale", table([*header, "Bott's held", "Converged"], rows))


def main():
    with ProcessPoolExecutor(2) as pool:
        for part in [weardale] * WEARDALE.exists() + [simple, irregular]:
            part(pool.map)
