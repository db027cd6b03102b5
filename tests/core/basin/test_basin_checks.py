import numpy as np
import pytest

from core.base import InputError
from core.inversion.basin import PRESETS, BasinSettings, check_basin
from core.stations.profile import Profile


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"density": None}, "needs the density contrast"),
        ({"density": 600}, "cannot make this mainly negative"),
        ({"base_level": -500}, "cannot make this mainly positive"),
        ({"density": 0}, "zero"),
        ({"density": -0.6}, "g/cm³.*-600"),
        ({"density_law": "exponential", "deep_density": -0.08}, "g/cm³.*-80"),
        ({"density_law": "exponential", "deep_density": 80}, "cannot fade"),
        ({"density_law": "exponential"}, "exponential density law can produce at most 50.3 mGal"),
        ({"depth_range": (0, 2)}, "depth range .* at most 50.3 mGal"),
        ({"depth_range": (9, 2)}, "reversed"),
        ({"wells": [(61, 1)]}, "off the profile"),
        ({"wells": [(30, 12)], "depth_range": (0, 10)}, "outside the depth range"),
        ({"wells": [(30, 4000)]}, "check the unit"),
        ({"wells": [(30, 4), (30, 5)]}, "another well"),
        ({"density_error": 0.05}, "g/cm³.*50"),
        ({"density_error": 700}, "larger than the contrast"),
        ({"density_error": -5}, "uncertainty cannot be -5"),
        ({"regional": "quadratic"}, "regional"),
        ({"strike": 0.02}, "each side of the line"),
        ({"strike": (2, 9)}, "each side of the line"),
        ({"on_basement": [(5, 1)]}, "reversed"),
        ({"on_basement": [70]}, "off the profile"),
        ({"on_basement": "1,5:7"}, "not a stretch"),
        ({"on_basement": [(0, 60)]}, "Every station"),
        ({"on_basement": [(0, 5)], "wells": [(3, 1)]}, "went through fill"),
        ({"on_basement": [0], "depth_range": (1, 10)}, "must start at 0"),
        ({"regional": "linear", "depth_range": (1, 10)}, "must start at 0"),
        ({"density": 600, "regional": "linear"}, "mainly negative"),
        ({"excluded": [41]}, "not among"),
        ({"excluded": list(range(38))}, "at least 5 stations"),
        ({"nodes": 900}, "nodes"),
        ({"population": 1000, "iterations": 10_000}, "limit on work"),
        ({"population": 1}, "population"),
        ({"noise": float("nan")}, "noise"),
    ],
)
def test_bad_settings_are_named(noisy, changes, words):
    with pytest.raises(InputError, match=words):
        check_basin(noisy.profile, BasinSettings.from_dict({"density": -600, **changes}))


@pytest.mark.parametrize(
    ("profile", "nodes", "words"),
    [
        (Profile(range(9), [-1] * 9), None, "--x-unit"),
        (Profile(range(9), [0] * 9, "m"), None, "zero at every station"),
        (Profile(range(20_001), -np.ones(20_001), "m"), None, "thin the profile"),
        (Profile(range(20_000), -np.ones(20_000), "m"), 300, "at most 105 nodes"),
    ],
)
def test_unusable_profiles_are_named(profile, nodes, words):
    with pytest.raises(InputError, match=words):
        check_basin(profile, BasinSettings(density=-600, nodes=nodes))


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("refine", [True, False])
def test_the_presets_are_within_the_limits_on_the_longest_profile(preset, refine):
    profile = Profile(range(20_000), -np.ones(20_000), "m")
    check_basin(profile, BasinSettings(**PRESETS[preset], refine=refine))
