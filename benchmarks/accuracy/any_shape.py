"""Any shape on ordinary bodies."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from tests import geology
from tests.geology import measured

from ..pages import fill, table


def _cells(label, found):
    return [
        label,
        len(found["held"]),
        ", ".join(f"{share:.0%}" for share in found["held"].mean(axis=0)),
        ", ".join(f"{error:.1%}" for error in np.median(np.abs(found["error"]), axis=0)),
        f"{np.median(found['width']):.0%}",
        f"{found['converged'].mean():.0%}",
    ]


def main():
    with ProcessPoolExecutor(2) as pool:
        run = partial(measured, each=pool.map)
        rows = [
            _cells("Any shape, contrast given", run(range(204))),
            _cells("Any shape, contrast known to ±20%", run(range(204), doubt=0.2)),
            _cells("Any shape, other outlines", run(range(80), geology.OTHER)),
            _cells("Any shape, folded layers", run(range(100), geology.FOLDS)),
            _cells("Any shape, thin dykes", run(range(40), geology.DYKES)),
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
