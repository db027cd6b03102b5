"""The meters' traps, on made-up CG-5 files whose true gravity is known."""

import re
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest

from core import InputError
from core.classroom.synthetic import FieldDay, looped
from core.reduction.tide import tide_correction
from tests.surveys import calibration, codes, message, reduced

TRUTH = np.array([0, 0.31, -0.52, 1.24, 0.77, -0.18, 0.45, 2.02, -1.3, 0.09, 0.6, -0.75, 1.6])
ORDER = looped(TRUTH.size, 2)
# Near a spring tide, and slow enough for the tide to matter.
DAY = FieldDay(
    datetime(2024, 4, 8, 7),
    9.7,
    31.5,
    utc_offset=2,
    visit_noise=0.001,
    reading_noise=0.001,
    minutes_to_move=25,
)
FAULTS = {"bad-reading", "tare", "tide-clock", "tide-position", "not-tied", "no-repeat"}


def cg5(day=DAY, order=ORDER, faults=0.0, lines=None, names=None, truth=TRUTH):
    visits = list(zip(lines or ["1"] * len(order), names or map(str, order), strict=True))
    return day.cg5_file(visits, truth[order] + faults, np.random.default_rng(1))


def rewritten(text, change):
    """`change` takes and returns the cells of a row of readings."""
    rows = (" ".join(["", *change(it.split())]) if it[:1] == " " else it for it in text.split("\n"))
    return "\n".join(rows)


def with_tide(text, column, applied=True):
    """Put another tide in the column, given each row's clock, and in GRAV. if it is applied."""

    def change(cells):
        clock = datetime.strptime(f"{cells[14]} {cells[11]} Z", "%Y/%m/%d %H:%M:%S %z").timestamp()
        tide = float(column(clock))
        cells[3] = f"{float(cells[3]) - float(cells[8]) + tide * applied:.3f}"
        return [*cells[:8], f"{tide:.3f}", *cells[9:]]

    return rewritten(text if applied else text.replace("YES", " NO"), change)


def true_tide(clock):
    return tide_correction(clock - 2 * 3600, 9.7, 31.5)


def worst_miss(reduction):
    return max(abs(it.gravity - TRUTH[int(it.name)]) for it in reduction.stations)


def check(text, expected=frozenset(), **settings):
    reduction = reduced(text if isinstance(text, dict) else {"day.txt": text}, **settings)
    assert worst_miss(reduction) < 0.005
    assert codes(reduction) & FAULTS == expected
    return reduction


def test_a_plain_day_and_its_corrections_add_up():
    reduction = check(cg5())
    assert reduction.days[0].drift.low < 0.01 < reduction.days[0].drift.high
    for it in reduction.stations:
        parts = it.reading + it.tide + it.instrument_height + it.scale + it.drift + it.tie
        assert parts == pytest.approx(it.gravity, abs=1e-9)
        assert it.free_air is it.bouguer is None
    assert worst_miss(reduced({"day.txt": cg5()}, tide="none")) > 0.05


@pytest.mark.parametrize("column", [true_tide, lambda _: 0])
def test_the_tide_is_added_when_the_option_was_off(column):
    check(with_tide(cg5(), column, applied=False))


def test_gmt_diff_may_have_either_sign():
    check(cg5().replace("\t-2.0", "\t2.0"))


def test_a_gmt_diff_typed_with_the_wrong_sign_is_pointed_out():
    text = with_tide(cg5().replace("\t-2.0", "\t2.0"), lambda t: true_tide(t + 4 * 3600))
    assert "wrong sign" in message(reduced({"day.txt": text}), "tide-clock")
    check(text, utc_offset=2)


def test_a_local_clock_that_claims_to_be_utc_shows_in_the_repeats():
    text = with_tide(cg5().replace("\t-2.0", "\t0.0"), lambda t: true_tide(t + 2 * 3600))
    reduction = reduced({"day.txt": text})
    assert "UTC+2," in message(reduction, "tide-clock")
    assert not reduction.suspects


def test_the_repeats_decide_between_a_tide_column_and_a_header_that_disagree():
    check(cg5().replace("\t-2.0", "\t0.0"), {"tide-clock"})
    check(cg5().replace("31.5000000 E", "79.5000000 W"), {"tide-clock"})
    check(with_tide(cg5(), lambda t: true_tide(t + 3 * 3600)), {"tide-clock"})


def test_a_tide_for_the_factorys_position_is_computed_again():
    text = cg5().replace("31.5000000 E", "79.5000000 W").replace("9.7000000 N", "43.8000000 N")
    text = with_tide(text, lambda t: tide_correction(t - 2 * 3600, 43.8, -79.5))
    table = "station,lat,lon,height\n" + "\n".join(f"{i},9.7,31.50{i:02},5" for i in range(13))
    reduction = check({"day.txt": text, "stations.csv": table}, {"tide-position"})
    assert "43.80°N 79.50°W" in message(reduction, "tide-position")
    check(text, {"tide-position"}, latitude=9.7, longitude=31.5)


def two_days(first=DAY, gap=timedelta(days=3)):
    second = replace(first, start=first.start + gap, drift=-0.03, zero=4201.7)
    return cg5(first, [0, 1, 2, 0, 3, 4, 5, 0]), cg5(second, [0, 6, 7, 5, 8, 9, 0, 10, 11, 12, 0])


def test_each_day_has_its_own_drift_whether_in_one_file_or_several():
    first, second = two_days()
    for files in (first + second, {"a": first, "b": second}, {"a": first, "all": first + second}):
        drifts = [day.drift.value for day in check(files).days]
        assert drifts == pytest.approx([0.01, -0.03], abs=0.001)


def test_a_clock_on_utc_may_pass_midnight_in_the_middle_of_a_day():
    pacific = replace(DAY, start=datetime(2024, 4, 8, 22), longitude=170, utc_offset=0)
    assert len(check("".join(two_days(pacific, timedelta(days=1)))).days) == 2


def test_a_meter_left_logging_overnight():
    first, second = two_days(gap=timedelta(days=1))
    night = replace(DAY, start=DAY.start + timedelta(minutes=200), readings=1235, drift=0)
    arrival = replace(night, zero=4200 + 0.01 * 200 / 60)
    # At rest it drifts in its own way, until it reads what the next day starts with.
    steps = iter(np.interp(np.arange(1235), [40, 1190], [0, 4201.7 - arrival.zero]))
    parked = rewritten(
        cg5(arrival, [0]), lambda c: [*c[:3], f"{float(c[3]) + next(steps):.3f}", *c[4:]]
    )
    assert len(reduced({"all": first + parked + second}).days) == 2
    assert worst_miss(reduced({"all": first + parked + second})) < 0.01


@pytest.mark.parametrize("applied", [True, False])
def test_the_layout_without_dates_counts_days_from_its_header(applied):
    first, second = two_days()
    text = with_tide(first + second[second.index("/---") :], true_tide, applied)
    text = rewritten(text.replace("---DATE", ""), lambda cells: cells[:-1])
    assert [day.name[-5:] for day in check(text).days] == ["04-08", "04-11"]
    # The survey was set up in the meter some days before it began.
    check(text.replace("2024/ 4/ 8", "2024/ 4/ 2"), {"tide-clock"})


def test_the_layout_with_positions_in_place_of_names():
    jitter = np.random.default_rng(0)

    def placed(cells):
        north, east = jitter.normal([9.7, 31.5 + 4e-4 * float(cells[1])], 2e-5)
        return [f"{north:.7f}", f"{east:.7f}", *cells[2:]]

    text = rewritten(cg5(), placed).replace("------LINE-----STATION", "-------LAT--------LONG")
    stations = reduced({"day.txt": text}).stations
    assert [it.gravity for it in stations] == pytest.approx(TRUTH, abs=0.005)
    assert stations[3].longitude == pytest.approx(31.5012, abs=1e-4)


def test_one_number_on_several_lines_is_one_station_if_it_reads_the_same():
    order = [0, 1, 2, 3, 0, 4, 5, 2, 3, 0, 6, 7, 8, 1, 9, 10, 11, 12, 0]
    assert len(check(cg5(order=order, lines=[str(i // 5) for i in range(19)])).stations) == 13


@pytest.mark.parametrize("base_line", [None, "0"])
def test_each_line_may_number_its_own_stations(base_line):
    order = looped(13, 4)
    lines = [
        base_line if base_line and not s else str(1 + min(i // 5, 2)) for i, s in enumerate(order)
    ]
    names = [str((station - 1) % 4 + 1 if station else 900) for station in order]
    reduction = reduced({"day.txt": cg5(order=order, lines=lines, names=names)}, bases={"900": 0})
    assert [it.gravity for it in reduction.stations] == pytest.approx(TRUTH, abs=0.005)
    assert reduction.stations[6].name == "2/2"


def test_a_tare_does_not_split_a_base_that_is_on_every_line():
    text = cg5(faults=0.3 * (np.arange(19) >= 8), lines=[str(i // 5) for i in range(19)])
    reduction = reduced({"day.txt": text})
    assert (len(reduction.stations), reduction.suspects[0].kind) == (13, "tare")


def test_lines_that_each_close_on_their_own_first_station():
    order = [0, 1, 2, 3, 0, 4, 5, 6, 7, 4, 8, 9, 10, 11, 8, 0]
    text = cg5(order=order, lines=[str(s // 4) for s in order], names=[str(s % 4) for s in order])
    assert [it.gravity for it in reduced({"a": text}).stations] == pytest.approx(
        TRUTH[:12], abs=0.005
    )


def test_the_median_outvotes_a_bad_reading_and_it_is_named():
    rows = iter(range(1, 1000))
    text = rewritten(cg5(), lambda c: [*c[:3], f"{float(c[3]) + (next(rows) == 14):.3f}", *c[4:]])
    reduction = check(text, {"bad-reading"})
    assert reduction.suspects[0].readings == (14,)
    check(text, exclude=[14])


def test_a_bad_visit_is_named_and_can_be_excluded():
    text = cg5(faults=0.08 * (np.arange(19) == 9))
    (suspect,) = reduced({"day.txt": text}).suspects
    assert (suspect.kind, suspect.readings) == ("reading", (28, 29, 30))
    visits = check(text, exclude=suspect.readings).days[0].visits
    assert visits[9].residual is None
    assert np.median(visits[9].departures) - visits[9].drift == pytest.approx(0.08, abs=0.004)


def test_a_tare_is_named_and_can_be_allowed_for():
    text = cg5(faults=0.15 * (np.arange(19) >= 8))
    (suspect,) = reduced({"day.txt": text}).suspects
    assert suspect.kind == "tare"
    assert re.search(r"jumped by \+0\.1[45]", suspect.message)
    *between, after = suspect.readings
    assert len(check(text, exclude=between, tares=[after]).stations) == 11
    assert len(check(text, tares=[25]).stations) == 13


def test_days_without_a_tie_or_a_repeat_are_named():
    later = replace(DAY, start=DAY.start + timedelta(days=1))
    untied = reduced({"a": cg5(order=looped(8, 2)), "b": cg5(later, [8, 9, 10, 8])})
    assert [it.name for it in untied.stations if it.gravity is None] == ["8", "9", "10"]
    assert '"8", "9", "10"' in message(untied, "not-tied")
    open_ended = reduced({"a": cg5(order=looped(8, 2)), "b": cg5(later, [0, 8, 9, 10])})
    assert "2024-04-09" in message(open_ended, "no-repeat")
    last = open_ended.stations[-1]
    assert 0.01 < abs(last.gravity - TRUTH[10]) < last.error


def test_two_bases_solve_the_scale_and_a_third_can_contradict_them():
    truth = TRUTH * 100
    text, bases = cg5(truth=truth / 1.001), {"7": 979202.0, "8": 978870.0}
    reduction = reduced({"day.txt": text}, bases=bases)
    assert reduction.meters[0].scale.value == pytest.approx(1.001, abs=2e-5)
    assert [it.gravity for it in reduction.stations] == pytest.approx(979000 + truth, abs=0.006)
    assert "base-conflict" in codes(reduced({"day.txt": text}, bases=bases | {"0": 979000.3}))
    assert "scale" in codes(reduced({"day.txt": text}, bases=bases | {"7": 979212.0}))


def test_a_noisy_meter_counts_for_less():
    noisy = replace(DAY, serial="2", visit_noise=0.02, zero=3000)
    reduction = reduced({"a": cg5(), "b": cg5(noisy, ORDER[::-1])})
    assert reduction.meters[1].repeatability > 6 * reduction.meters[0].repeatability
    assert worst_miss(reduction) < 0.005


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"bases": {"B7": 1}}, 'base "B7" is not one station'),
        ({"exclude": [58]}, "no reading 58"),
        ({"exclude": range(1, 58)}, "Every reading is excluded"),
        ({"tares": [1]}, "cannot be measured"),
        ({"density": 2.67}, "no rock's"),
    ],
)
def test_impossible_settings_are_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        reduced({"day.txt": cg5()}, **settings)


@pytest.mark.long
def test_intervals_hold_the_truth_on_random_field_days():
    stations, density, alarms = np.mean(list(calibration(100)), axis=0)
    assert 0.90 <= stations <= 0.99
    assert 0.90 <= density <= 0.99
    assert alarms <= 0.1
