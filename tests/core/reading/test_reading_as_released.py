"""What the first release read rightly reads the same."""

import numpy as np
import pytest

from core import read_profile
from tests.hill import reading

CLEAR_LAKE = "clear-lake/groundGrav_Combined_zEllipsoid_Full.csv"
SAN_JACINTO = "san-jacinto/x_obs_Chai1988_2a.dat san-jacinto/gravity_anomaly_Chai1988_2a.dat"


# The number of stations, then the sums of x, g, height and error, as the release gave them.
@pytest.mark.parametrize(
    ("names", "section", "unit", "released"),
    [
        ("weardale/bott_bouguer.xg", None, "km", [521, 13546.0, -3935.074]),
        ("weardale/bott_residual_bouguer.xg", None, "km", [521, 13546.0, -12030.049]),
        ("godavari-fault/grav_data_godaveri.txt", None, "km", [14, 84.6654531, -281.08419]),
        ("hartousov/hartousov.txt", None, "m", [176, 608735.765, -832.011]),
        (SAN_JACINTO, None, "m", [101, 513080.0, -1141.89212]),
        (
            "laguna-del-maule/LdM_grav_obs.grv",
            (361500, 6000000, 365000, 6015000),
            "m",
            [34, 272937.466, -235.5967, 77009.762, 1.7],
        ),
        (
            CLEAR_LAKE,
            (500000, 4280000, 540000, 4320000),
            "m",
            [132, 3553988.42, -2217.01, 82365.1974],
        ),
        (
            "nirano/Volcan-1.xlsx",
            (644100, 4930000, 645700, 4931300),
            "m",
            [35, 34470.415, -8109.2, 7694.1],
        ),
    ],
)
def test_field_files(field, names, section, unit, released):
    found = read_profile(*(field / name for name in names.split()), section=section)
    columns = [it for it in (found.x, found.g, found.height, found.error) if it is not None]
    assert [len(found), *map(np.sum, columns)] == pytest.approx(released, rel=1e-8)
    assert found.x_unit == unit


def _unnamed(*columns):
    return "\n".join(" ".join(f"{it:.3f}" for it in row) for row in np.transpose(columns))


STEPS = np.arange(21.0)
BELL = 5 / (1 + ((STEPS - 10) / 3) ** 2)


@pytest.mark.parametrize("g", [BELL, -150 - BELL, 200 + BELL, 300 * BELL, np.arctan(STEPS - 10)])
@pytest.mark.parametrize("x", [STEPS, 50 * (STEPS - 10), 10 * STEPS[::-1], 5e5 + STEPS**2])
def test_two_unnamed_columns_are_distance_and_anomaly(x, g):
    found = reading(_unnamed(x, g)).options
    assert (found.x, found.g) == ("1", "2")


@pytest.mark.parametrize("origin", [(0, 0), (5e5, 4e6), (3.9e5, 5.4e5), (3.5e6, 5.4e6)])
@pytest.mark.parametrize("level", [0, 60, 150, 800])
def test_unnamed_maps_are_in_the_customary_order(origin, level):
    east, north = np.random.default_rng(0).uniform(0, 1000, (2, 60))
    g = 5 / (1 + ((east - 500) ** 2 + (north - 500) ** 2) / 4e4)
    height = level * (1 + 0.1 * np.sin(east / 300) + 0.1 * np.cos(north / 300))
    columns = [east + origin[0], north + origin[1], height, g, np.full(60, 0.05)]
    for count, error in (4, None), (5, "5"):
        found = reading(_unnamed(*columns[:count])).options
        assert (found.easting, found.northing, found.height, found.g) == ("1", "2", "3", "4")
        assert found.error == error
