"""The reduction's accuracy on real surveys and random field days, for docs/validation.md."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from tests import real_surveys
from tests.surveys import calibration

from ..pages import fill, table

PAGE = "validation.md"
SHARED = Path(__file__).parents[3] / "shared"
SURVEYS = 500


def real_rows(scratch):
    meters = SHARED / "meters"

    def worst(misses):
        return f"{1000 * np.abs(misses).max():.0f} at most"

    as_published, with_air = real_surveys.clear_lake(SHARED / "field", scratch)
    yield ["Cape Town, 91 stations", "The class's answers", worst(real_surveys.cape_town(meters))]
    yield ["Burris B108", "Three absolute differences", worst(real_surveys.burris(meters))]
    yield [
        "Almaty, three CG-6",
        "Eight absolute values, which also set the scales",
        worst(real_surveys.almaty(meters, scratch)[0]),
    ]
    yield [
        "Almaty, given only its two ends",
        "The other six absolute values",
        worst(real_surveys.almaty_from_its_ends(meters, scratch)),
    ]
    yield [
        f"Clear Lake, {with_air.size:,} stations",
        "Its free-air anomaly, apart from a level",
        f"{1000 * as_published.std():.0f} RMS without the atmosphere, as it was published; "
        f"{1000 * with_air.std():.0f} with it",
    ]


def main():
    if (SHARED / "meters").is_dir():
        with TemporaryDirectory() as scratch:
            rows = list(real_rows(Path(scratch)))
        fill(PAGE, "real-surveys", table(["Survey", "Against", "Difference (µGal)"], rows))
    shares = [f"{share:.1%}" for share in np.mean(list(calibration(SURVEYS, seed=1)), axis=0)]
    names = [
        "Stations whose 95% interval holds the truth",
        "Surveys whose Parasnis interval holds the density",
        "Surveys told of a bad reading, tare or clock that they do not have",
    ]
    fill(
        PAGE,
        "field-days",
        table([f"Of {SURVEYS:,} surveys", "Share"], zip(names, shares, strict=True)),
    )
