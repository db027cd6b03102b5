"""What Any shape costs on Weardale."""

from pathlib import Path

from .released import RELEASE, TODAY, cost_in, released
from .timing import Row, ratio_row

WEARDALE = Path(__file__).parents[2] / "shared" / "field" / "weardale" / "bott_residual_bouguer.xg"
GRANITE = {"ranges": {"density": (-180, -120)}, "regional": "linear"}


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
