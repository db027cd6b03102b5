"""Other people's surveys, reduced and set against their reference results, in mGal."""

import csv

import numpy as np

from core import reduce_survey

BURRIS_ABSOLUTE = {"rg37": 197.98704, "rg26": 197.57592, "rg36": 197.72663, "rg57": 198.40869}


def gravity_of(reduction):
    return {station.name: station.gravity for station in reduction.stations}


def cape_town(meters):
    folder = meters / "cape-town"
    found = reduce_survey(
        sorted(folder.glob("*day-*.csv")),
        dial_table=folder / "gravimeter-scaling.csv",
        bases={"0": 979656.12},
    )
    answers = np.loadtxt(folder / "cape-town-survey-absolute.csv", delimiter=",", skiprows=1)
    return np.array([it.gravity - answers[int(it.name), -1] for it in found.stations])


def burris(meters, pattern="B108*"):
    files = sorted((meters / "usgs-burris").glob(pattern))
    found = gravity_of(reduce_survey(files, bases={"rg37": BURRIS_ABSOLUTE["rg37"]}))
    return np.array([found[name] - BURRIS_ABSOLUTE[name] for name in ("rg26", "rg36", "rg57")])


def _almaty(meters, scratch):
    """Its files, a table of gradients, and absolute gravity at the marks."""
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_path(meters / "almaty" / "absolute.xlsx")
    known, rows = {}, ["station,gradient (uGal/m)"]
    # Gravity is listed at the absolute meter's height h, and changes by a·h + b·h² µGal.
    for name, gravity, _, h, a, b, *_ in book.get_sheet_by_index(0).to_python()[1:]:
        known[name] = (gravity - a * h - b * h**2) / 1000
        rows.append(f"{name},{a + 0.21 * b}")
    (table := scratch / "gradients.csv").write_text("\n".join(rows))
    return sorted((meters / "almaty").glob("*.dat")), table, known


def almaty(meters, scratch):
    """Each meter's own ties, times the scale that the eight bases give it, less the bases."""
    files, table, known = _almaty(meters, scratch)
    scales = [it.scale.value for it in reduce_survey(files, stations=table, bases=known).meters]
    ties = [gravity_of(reduce_survey(file, stations=table)) for file in files]
    misses = np.array([[own[name] for name in known] for own in ties]) * np.c_[scales]
    misses -= list(known.values())
    return misses - misses.mean(axis=1, keepdims=True), scales


def almaty_from_its_ends(meters, scratch):
    """Only the lowest and the highest absolute value are given; the other six are checks."""
    files, table, known = _almaty(meters, scratch)
    bases = {name: known.pop(name) for name in ("P01", "P08")}
    found = gravity_of(reduce_survey(files, stations=table, bases=bases))
    return np.array([found[name] - value for name, value in known.items()])


def clear_lake(field, scratch):
    """Without the atmosphere, as it was published, and with it.

    Its own heights are ellipsoidal. Those that it was reduced with follow from its anomalies.
    """
    with next((field / "clear-lake").glob("*.csv")).open() as file:
        rows = [row for row in csv.DictReader(file) if row["FAA"]]
    names = ("lonWGS84", "latWGS84", "OG", "FAA", "SBA")
    published = {name: np.array([float(row[name]) for row in rows]) for name in names}
    heights = (published["FAA"] - published["SBA"]) / 0.1119
    columns = [published["lonWGS84"], published["latWGS84"], heights, published["OG"]]
    table = scratch / "observed.csv"
    np.savetxt(
        table, np.column_stack(columns), "%.8f", ",", header="lon,lat,height,OG", comments=""
    )
    stations = reduce_survey(table).stations
    misses = [it.free_air for it in stations] - published["FAA"]
    return misses - [it.atmosphere for it in stations], misses
