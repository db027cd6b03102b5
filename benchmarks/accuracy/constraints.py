"""Bodies that may change places, and bodies under hills."""

import numpy as np

from core import fit
from tests.cases import SIMPLE_BODIES
from tests.constraints import arrangement, height_in_the_air, under_hills

from ..pages import fill, table

PAIRS, HILLS = 40, 3
KINDS = [*SIMPLE_BODIES, "fault", "block", "thick-cylinder", "polygon", "free-form"]


def _arrangements(with_contrasts, noise):
    rows = [arrangement(seed, with_contrasts, noise) for seed in range(100, 100 + PAIRS)]
    counts = [f"{count} of {PAIRS}" for count in np.sum(rows, axis=0)]
    return ["given" if with_contrasts else "not given", f"{noise:.1%}", *counts]


def _in_the_air(contrast):
    results = [
        fit(under_hills(seed), [kind], density_contrast=contrast, regional="constant")
        for seed in range(1, 1 + HILLS)
        for kind in KINDS
    ]
    return [contrast, len(results), f"{max(0, *map(height_in_the_air, results)):.3f} m"]


def main():
    header = ["Contrasts", "Noise", "Best fit right", "It or an alternative", "Warned"]
    rows = [_arrangements(*case) for case in ((True, 0.02), (False, 0.02), (False, 0.005))]
    fill("validation.md", "arrangements", table(header, rows))
    header = ["Contrast given (kg/m³)", "Fits", "Most above the ground"]
    fill("validation.md", "ground", table(header, map(_in_the_air, (500, 250))))
