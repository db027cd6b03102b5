"""A basin under a map, on truths that are sums of prisms."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from core import InputError, Map, fit_basin, read_map, read_wells
from core.inversion import BasinMapResult, BasinSettings, check_floor, choose_floor
from core.inversion.basin import solve_basin
from core.kinds import kind_of
from core.project import stored_result
from tests import basin_maps as maps
from tests.watching import Recorder

SITES = Path(__file__).parents[2] / "fixtures" / "sites"
invented = cache(maps.invented)


def small(**survey):
    """A bowl that is solved in a fraction of a second, with `nodes=20`."""
    return invented(maps.bowl, 50, count=150, **survey)


@cache
def solved():
    return small(regional=True).solve(nodes=20)


def codes(result):
    return [warning.code for warning in result.warnings]


def remade(stations, **changes):
    columns = {"easting": stations.x, "northing": stations.y, "g": stations.g, "unit": "m"}
    return Map(**columns | changes)


def holds(quantity, value):
    return quantity.low <= value <= quantity.high


def test_the_valley_is_found_from_a_wrong_contrast():
    result = fit_basin(
        read_map(SITES / "valley.csv"),
        density_contrast=-400,
        density_error=80,
        regional="smooth",
        wells=read_wells(SITES / "valley-wells.csv"),
        on_basement=np.loadtxt(SITES / "valley-outcrops.csv", delimiter=",", skiprows=1),
    )
    assert holds(result.greatest_depth, 380)
    assert holds(result.volume, 7.46e9)
    assert holds(result.fitted_density, -450)
    assert result.fitted_density.high - result.fitted_density.low < 80
    assert np.hypot(*np.subtract(result.deepest_at, (504_130, 4_206_500))) < 700
    assert result.noise == pytest.approx(0.06, rel=0.2)
    assert [well.held for well in result.wells] == [True] * 4
    assert (result.anchor, codes(result)) == ("basement", [])
    assert "km³" in result.summary


@pytest.mark.long
def test_floors_bands_and_volumes_are_right_on_every_kind_of_basin():
    scores = {
        shape: [case.scores(case.solve()) for case in maps.cases(shape, [200, 201])]
        for shape in (*maps.UNFAULTED, *maps.FAULTED)
    }

    def of(name, shapes=scores):
        return np.array([each[name] for shape in shapes for each in scores[shape]])

    assert np.median(of("error")) <= 0.05
    assert of("held").mean() >= 0.9
    assert of("held", maps.FAULTED).mean() >= 0.8
    assert np.median(of("width")) <= 0.25
    assert np.median(np.abs(of("volume_error"))) <= 0.08


@pytest.mark.long
def test_a_regional_does_not_take_the_ends_of_a_valley_that_leaves_by_the_corners():
    case = invented(maps.valley, 1, regional=True)
    scores = case.scores(case.solve())
    assert scores["error"] < 0.08
    assert scores["held"] > 0.85


@pytest.mark.long
def test_a_floor_between_faults_does_not_overshoot_far():
    case = invented(maps.walled, 0)
    result = case.solve()
    assert result.greatest_depth.value < 1.2 * case.greatest
    assert holds(result.greatest_depth, case.greatest)


@pytest.mark.long
def test_a_dense_grid_is_fitted_in_patches_and_stored_small():
    case = invented(maps.troughs, 51, count=50**2, layout=maps.gridded, regional=True)
    result = case.solve()
    assert case.scores(result)["error"] < 0.04
    assert any("patches" in note for note in result.notes)
    fields = stored_result(result)
    assert len(json.dumps(fields)) < 200_000
    whole = kind_of(result).with_curves(fields | {"profile": case.stations})
    assert BasinMapResult.from_dict(whole) == result


@pytest.mark.long
@pytest.mark.parametrize("name", ["NoUTEP", "AllGrav"])
def test_lost_river_valley_is_about_as_deep_as_its_authors_allow(field, name):
    whole = read_map(field / "lost-river-valley" / f"LRV_{name}_tcg_parsedElev.csv")
    box = (whole.x > 234e3) & (whole.x < 272e3) & (whole.y > 4894e3) & (whole.y < 4946.5e3)
    result = fit_basin(whole.take(box), density_contrast=-450)
    assert 2400 < result.greatest_depth.value < 4500
    assert holds(result.greatest_depth, 3500)
    assert {"base-level", "regional"} & set(codes(result))


def test_bare_rock_stays_bare_under_a_regional():
    result = solved()
    truth = small(regional=True).truth_at(result.easting, result.northing)
    assert np.nanmean(result.grid("thickness")[truth == 0]) < 0.01 * truth.max()


def test_the_floor_passes_through_the_wells_and_lies_within_its_band():
    result = solved()
    for well in result.settings.wells:
        assert result.at("thickness", well.x, well.y) == pytest.approx(well.depth, rel=0.02)
    low, floor, high = (
        np.nan_to_num(result.grid(f"thickness{end}")) for end in ("_low", "", "_high")
    )
    assert np.all((low >= 0) & (low <= floor) & (floor <= high))


def test_a_well_that_gravity_cannot_follow_is_named_and_does_not_move_the_contrast():
    case = small(regional=True)
    first, *others = case.settings["wells"]
    wrong = {"x": first[0], "y": first[1], "depth": first[2] + case.greatest, "name": "B7"}
    result = case.solve(nodes=20, wells=[wrong, *others])
    assert [it.message[:7] for it in result.warnings if it.code == "well-conflict"] == ["Well B7"]
    assert [well.held for well in result.wells] == [False, True, True, True]
    assert not any(warning.suggested_settings for warning in result.warnings)
    assert result.wells[0].low < first[2] < result.wells[0].high
    assert holds(result.fitted_density, maps.CONTRAST)
    assert result.at("thickness", *first[:2]) == pytest.approx(wrong["depth"], rel=0.02)


@pytest.mark.long
def test_a_barren_hole_only_says_that_the_floor_is_deeper():
    case = small()
    plain = case.solve(nodes=20)
    short = case.solve(nodes=20, wells=[case.well(5000, 5000, 0.3) | {"minimum": True}])
    assert short.greatest_depth.value == pytest.approx(plain.greatest_depth.value, rel=0.01)
    deep = case.well(5000, 5000, 1.1) | {"minimum": True}
    result = case.solve(nodes=20, wells=[deep])
    assert result.at("thickness", 5000, 5000) >= 0.995 * deep["depth"]
    assert result.at("thickness_low", 5000, 5000) >= 0.98 * deep["depth"]


@pytest.mark.long
def test_a_barren_hole_far_below_gravity_s_floor_leaves_the_floor_within_its_interval():
    case = small()
    result = case.solve(nodes=30, wells=[case.well(5000, 5000, 1.6) | {"minimum": True}])
    assert holds(result.greatest_depth, result.greatest_depth.value)
    # With no other well to rule it out, the contrast that would fit is offered.
    (conflict,) = (it for it in result.warnings if it.code == "well-conflict")
    assert -450 < conflict.suggested_settings["density"] < -250


@pytest.mark.long
def test_an_outcrop_in_the_middle_of_the_basin_is_pointed_out():
    case = small(regional=True)
    result = case.solve(nodes=30, on_basement=[*case.settings["on_basement"], (5000, 5000)])
    (message,) = (it.message for it in result.warnings if it.code == "outcrop-conflict")
    assert message.startswith("The outcrop at 5000, 5000 m stands in fill")


@pytest.mark.long
def test_an_outcrop_at_the_top_of_a_fault_is_not():
    case = invented(maps.walled, 0)
    places = np.random.default_rng(0).uniform(0, maps.SIDE, (2000, 2))
    result = case.solve(on_basement=places[case.thickness(*places.T) == 0])
    assert "outcrop-conflict" not in codes(result)


@pytest.mark.long
def test_a_low_that_the_fill_cannot_make_is_not_quietly_given_to_the_regional():
    case = invented(maps.troughs, 50, regional=True)
    faded = case.solve(wells=(), density_law="exponential", decay=8)
    assert "this fill can produce at most 2.5 mGal" in faded.warnings[0].message
    in_microgal = remade(case.stations, g=1000 * case.stations.g)
    with pytest.raises(InputError, match=r"No floor with a contrast of .* explains any"):
        fit_basin(in_microgal, **case.settings | {"wells": ()})


@pytest.mark.long
def test_a_regional_with_no_basin_gives_no_depth():
    case = small(regional=True)
    x, y = case.stations.x, case.stations.y
    g = 6 * np.exp(-((x - 8000) ** 2 + y**2) / 7000**2)
    g += np.random.default_rng(3).normal(0, 0.03, g.size)
    result = fit_basin(remade(case.stations, g=g), **case.settings | {"wells": (), "nodes": 20})
    assert codes(result) == ["no-anomaly"]


@pytest.mark.long
def test_a_positive_contrast_that_no_outcrop_checks_is_pointed_out():
    result = small(regional=True).solve(nodes=20, density_contrast=450, wells=(), on_basement=())
    assert result.warnings[0].message.startswith("The contrast is positive")


@pytest.mark.long
def test_an_uncertain_contrast_widens_the_band_and_gravity_does_not_move_it():
    exact, unsure = (small().solve(nodes=20, density_error=error) for error in (0, 90))
    assert unsure.fitted_density.value == maps.CONTRAST
    assert unsure.volume.high / unsure.volume.low > 2 > 1.3 > exact.volume.high / exact.volume.low
    assert next(iter(unsure.error_budget)) == "contrast"


def test_with_no_outcrop_or_well_it_says_how_little_is_known():
    result = small(regional=True).solve(nodes=20, wells=(), on_basement=())
    assert result.anchor == "none"
    assert any("No outcrop or well holds" in warning.message for warning in result.warnings)


@pytest.mark.long
def test_an_outline_and_marked_stations_have_no_fill():
    case, square = small(), [(3000, 3000), (5000, 3000), (5000, 5000), (3000, 5000)]
    assert case.solve(nodes=20).at("thickness", 4300, 4300) > 100
    assert case.solve(nodes=20, on_basement=[square]).at("thickness_high", 4300, 4300) == 0
    x, y = case.stations.x, case.stations.y
    marked = int(np.hypot(x - 4300, y - 4300).argmin())
    result = case.solve(nodes=20, background_stations=[marked])
    assert result.at("thickness", x[marked], y[marked]) < 0.1 * case.greatest


@pytest.mark.long
@pytest.mark.parametrize("offset", [-4, 1.2])
def test_an_offset_with_no_regional_is_pointed_out(offset):
    stations = remade(small().stations, g=small().stations.g + offset)
    assert "base-level" in codes(fit_basin(stations, density_contrast=-450, nodes=20))
    corrected = fit_basin(stations, density_contrast=-450, nodes=20, base_level=offset)
    assert codes(corrected) == []


@pytest.mark.long
def test_a_curved_regional_that_was_taken_for_a_plane_is_pointed_out():
    case = small(regional=True)
    x, y = case.stations.x, case.stations.y
    curved = remade(case.stations, g=case.stations.g + 12 * np.sin(x / 3000) * np.sin(y / 3000))
    result = fit_basin(curved, **case.settings | {"regional": "linear", "nodes": 20})
    assert {"regional": "smooth"} in [warning.suggested_settings for warning in result.warnings]


@pytest.mark.long
def test_a_bad_reading_is_named_and_digs_no_pit():
    case = small()
    spiked = case.stations.g.copy()
    spiked[np.abs(spiked).argmin()] -= 20
    result = fit_basin(remade(case.stations, g=spiked), density_contrast=-450, nodes=20)
    assert "outlier" in codes(result)
    assert result.volume.value == pytest.approx(case.solve(nodes=20).volume.value, rel=0.1)


@pytest.mark.long
@pytest.mark.parametrize("regional", ["none", "smooth"])
def test_noise_alone_gives_no_depth(regional):
    stations = remade(small().stations, g=np.random.default_rng(3).normal(0, 0.1, 150))
    result = fit_basin(stations, density_contrast=-450, nodes=20, regional=regional)
    assert "no-anomaly" in codes(result)


@pytest.mark.long
def test_a_fading_contrast_is_fitted_under_hills():
    case = small(hills=True)
    stations, ground = case.stations, lambda x, _: 600 + 0.04 * x
    x, y, g = stations.x, stations.y, 0
    prisms = maps.prisms_of(case.thickness, ground)
    depth = prisms[:, 5] - prisms[:, 4]
    for layer in range(3):
        slice_ = prisms - np.outer(depth / 3, [0, 0, 0, 0, layer - 2, layer])
        contrast = -600 * np.exp(-1.5e-3 * depth * (layer + 0.5) / 3)
        g += maps.prism_anomaly(x, y, ground(x, y), slice_, contrast)
    faded = remade(stations, g=g, height=ground(x, y))
    result = fit_basin(faded, density_contrast=-600, density_law="exponential", decay=1.5, nodes=25)
    assert case.error(result.grid("thickness"), result.easting, result.northing) < 0.06
    assert result.at("bedrock", 5000, 5000) == pytest.approx(
        800 - case.well(5000, 5000)["depth"], abs=50
    )


@pytest.mark.long
def test_the_unit_and_the_origin_do_not_change_the_floor():
    stations = small().stations
    in_km = remade(stations, easting=stations.x / 1000 + 600, northing=stations.y / 1000, unit="km")
    result, expected = fit_basin(in_km, density_contrast=-450, nodes=20), small().solve(nodes=20)
    assert 1000 * result.grid("thickness") == pytest.approx(
        expected.grid("thickness"), abs=3, nan_ok=True
    )
    assert (result.volume.unit, expected.volume.unit) == ("km³", "m³")


def test_the_map_is_blank_where_no_station_is_near():
    stations = small().stations
    far = np.flatnonzero((stations.x > 6000) & (stations.y > 6000))
    result = small().solve(nodes=20, excluded=far.tolist())
    assert np.isnan(result.at("thickness", [9500, 20_000], [9500, 0])).all()
    assert result.at("thickness", 4000, 4000) > 0
    assert result.to_dict()["thickness_high"][-1][-1] is None
    assert len(result.calculated) == len(stations)


@pytest.mark.long
def test_deep_fill_beside_a_gap_is_pointed_out():
    case = invented(maps.bowl, 2, layout=maps.along_roads)
    assert "station-gap" in codes(case.solve(nodes=25))


@pytest.mark.long
def test_a_depth_range_holds_the_floor_and_says_so():
    case = small()
    result = case.solve(nodes=20, depth_range=(0, 0.9 * case.greatest))
    assert result.greatest_depth.value == pytest.approx(0.9 * case.greatest, abs=0.1)
    assert "at-bound" in codes(result)


def test_a_floor_of_the_front_can_be_chosen_stored_and_run_again():
    result = solved()
    rmse, roughness = np.transpose([(floor.rmse, floor.roughness) for floor in result.front])
    assert len(rmse) > 4
    assert np.all((np.diff(rmse) > 0) & (np.diff(roughness) < 0))
    smoothest = choose_floor(BasinMapResult.from_dict(result.to_dict()), len(rmse) - 1)
    misfit = result.profile.g - smoothest.calculated
    assert np.sqrt(np.mean(misfit**2)) == pytest.approx(rmse[-1], rel=0.01)
    assert choose_floor(smoothest, result.chosen).replace(rule=result.rule) == result
    assert kind_of(result).rerun(smoothest) == smoothest


def test_a_damaged_floor_is_refused():
    fields = solved().to_dict()
    fields["front"][-1]["packed"] = fields["front"][-1]["packed"][:40]
    with pytest.raises(InputError, match="cut short"):
        choose_floor(BasinMapResult.from_dict(fields), len(fields["front"]) - 1)
    with pytest.raises(InputError, match="do not match"):
        BasinMapResult.from_dict(fields | {"thickness": fields["thickness"][1:]})


def test_a_watcher_sees_the_floor_and_the_front_grow_and_can_stop_the_work():
    watcher, stations = Recorder(), small().stations
    result = solve_basin(stations, BasinSettings(density=-450, nodes=20), watcher)
    fractions = [progress.fraction for progress in watcher.seen]
    assert fractions == sorted(fractions)
    assert watcher.seen[-1].floor[2] == pytest.approx(result.grid("thickness"), nan_ok=True)
    sizes = {len(progress.front) for progress in watcher.seen if progress.front is not None}
    assert sizes == set(range(1, len(result.front) + 1))
    watcher.show = lambda _: 1 / 0
    with pytest.raises(ZeroDivisionError):
        solve_basin(stations, result.settings, watcher)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"density": 450}, "cannot make this mainly negative"),
        ({"nodes": 400}, r"over the limit of 14,400; use at most 1\d\d nodes"),
        ({"wells": [{"x": 5000, "depth": 9}]}, "has no northing"),
        ({"wells": [(5000, 50_000, 9)]}, "is off the map"),
        ({"outcrops": [{"x": 5, "y": 900_000}]}, "Every outcrop is off the map"),
        ({"outcrops": [5.0]}, "An outcrop on a map is a point"),
        ({"outcrops": [{"x": 5}]}, "An outcrop on a map is a point"),
        ({"outcrops": [[(0, 0), (1, 1), (2,)]]}, "An outcrop on a map is a point"),
        ({"outcrops": [(900, 900)], "wells": [(900, 900, 9)]}, "stands on an outcrop"),
        ({"outcrops": [(900, 900)], "depth_range": (5, 900)}, "must start at 0"),
        ({"background_stations": range(150)}, "leaves no basin"),
        ({"excluded": range(140)}, "at least 20 stations"),
        ({"depth_range": (0, 20)}, "extend it well beyond"),
    ],
)
def test_what_cannot_be_solved_is_refused_with_the_cause(settings, message):
    with pytest.raises(InputError, match=message):
        check_floor(small().stations, BasinSettings.from_dict({"density": -450} | settings))


def test_too_many_stations_a_single_line_or_a_stray_one_are_refused():
    x, y = maps.gridded(None, 300**2)
    with pytest.raises(InputError, match=r"limit of 50,000 .* crop .* one row and column in 2"):
        fit_basin(Map(x, y, -x, "m", spacing=33), density_contrast=-450)
    with pytest.raises(InputError, match="along one line"):
        fit_basin(Map(x[:50], 2 * x[:50], -x[:50], "m"), density_contrast=-450)
    x[0] = 200_000
    with pytest.raises(InputError, match="A few stations lie far from the rest"):
        fit_basin(Map(x[:9000], y[:9000], -x[:9000], "m"), density_contrast=-450)
