"""A reduction as tables and as a CSV file."""

import csv
import io
from collections.abc import Collection

from core.inversion import Quantity
from core.reading import noun_of, unit_symbol
from core.reduction import TIME_FORMATS, Guess, Reduction, Survey, SurveyOptions

from ..tables import Table, inert

# Each field of a station, under a header that gravfit and other programs read back.
COLUMNS = {
    "name": "station",
    "longitude": "longitude",
    "latitude": "latitude",
    "easting": "easting (m)",
    "northing": "northing (m)",
    "distance": "distance (m)",
    "height": "height (m)",
    "visits": "visits",
    "reading": "reading (mGal)",
    "tide": "tide correction (mGal)",
    "instrument_height": "instrument height correction (mGal)",
    "scale": "scale correction (mGal)",
    "drift": "drift correction (mGal)",
    "tie": "tie correction (mGal)",
    "gravity": "observed gravity (mGal)",
    "latitude_correction": "normal gravity correction (mGal)",
    "free_air_correction": "free-air correction (mGal)",
    "atmosphere": "atmospheric correction (mGal)",
    "free_air": "free-air anomaly (mGal)",
    "bouguer_correction": "Bouguer correction (mGal)",
    "terrain": "terrain correction (mGal)",
    "bouguer": "Bouguer anomaly (mGal)",
    "anomaly_error": "error (mGal)",
}
_BRIEF = {
    "gravity": "Gravity (mGal)",
    "error": "Error",
    "free_air": "Free air",
    "terrain": "Terrain",
    "bouguer": "Bouguer",
}


def reduction_csv(reduction: Reduction, excluded: Collection[str] = ()) -> str:
    """Every correction is signed so that it is added. The last column says what was done.

    `excluded` names the stations that were reduced, but are left out of the fit.
    """
    stations = [*reduction.stations, *reduction.excluded]
    left_out = {*excluded, *(station.name for station in reduction.excluded)}
    rows = [station.to_dict() for station in stations]
    names = [name for name in COLUMNS if any(row[name] is not None for row in rows)]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*(COLUMNS[name] for name in names), "status", "source"])
    for index, (station, row) in enumerate(zip(stations, rows, strict=True)):
        marks = {"base": station.is_base, "excluded": station.name in left_out}
        marks["not tied"] = station.gravity is None and not marks["excluded"]
        status = " and ".join(mark for mark, applies in marks.items() if applies)
        source = "" if index else inert(_source(reduction))
        writer.writerow([*(_cell(name, row[name]) for name in names), status, source])
    return text.getvalue()


def _source(reduction: Reduction) -> str:
    settings = reduction.settings
    said = [reduction.source, f"Density {settings.density:g} kg/m³, {settings.standard} formulas."]
    said += [f"Base {it.name} = {it.gravity:.10g} mGal." for it in reduction.stations if it.is_base]
    first = next((it for it in reduction.stations if it.free_air is not None), None)
    if first and not reduction.absolute:
        said.append(f"Anomalies are relative to {first.name}.")
    if settings.exclude:
        said.append(f"Excluded readings: {number_ranges(settings.exclude)}.")
    return " ".join(said)


def _guessed(guess: Guess) -> str:
    noun = noun_of(guess.option).replace("anomaly", "gravity").capitalize()
    if guess.option not in SurveyOptions.model_fields:
        return f"{noun}: {guess.value}" if "+" in guess.value else noun
    return f"{noun}: {TIME_FORMATS.get(guess.value, unit_symbol(guess.value))}"


def guess_table(survey: Survey) -> Table:
    """Under each file's name, its guesses that have not been confirmed."""
    rows = []
    for file in survey.files:
        own = [[_guessed(it), it.column, it.values] for it in file.guesses if not it.is_confirmed]
        rows += [[file.name], *own] if own else []
    return Table(["Guess", "Column", "Its values"], rows)


def _cell(name: str, value: object) -> object:
    if isinstance(value, float):
        return f"{round(value, 8 if name.endswith('itude') else 5) + 0.0:.15g}"
    return inert(value)


def station_table(reduction: Reduction) -> Table:
    rows = [
        [
            station.name,
            str(station.visits or ""),
            *("" if (it := getattr(station, name)) is None else f"{it:z.4f}" for name in _BRIEF),
        ]
        for station in reduction.stations
    ]
    return Table(["Station", "Visits", *_BRIEF.values()], rows).without_empty_columns()


def day_table(reduction: Reduction) -> Table:
    rows = [
        [
            day.name,
            str(sum(visit.residual is not None for visit in day.visits)),
            "not measured" if day.drift is None else _plus_or_minus(day.drift, 1000, "+.1f"),
        ]
        for day in reduction.days
    ]
    return Table(["Day", "Visits", "Drift (µGal/h, 95%)"], rows)


def parasnis_text(reduction: Reduction) -> str:
    estimate = reduction.parasnis_density
    if estimate is None:
        return "Parasnis's method needs more stations, or more relief than an even slope."
    return f"Parasnis's density is {_plus_or_minus(estimate, 1, '.0f')} kg/m³ (95%)."


def choices_text(reduction: Reduction) -> list[str]:
    """The choices that the notes do not state."""
    settings = reduction.settings
    said = [f"Base {name} was held at {value:.10g} mGal." for name, value in settings.bases.items()]
    if settings.exclude:
        said.append(f"Excluded readings: {number_ranges(settings.exclude)}.")
    if settings.height_error:
        said.append(f"The errors allow for {settings.height_error:g} m in each height.")
    return said


def number_ranges(numbers: tuple[int, ...]) -> str:
    """Such as "4, 31–35"."""
    chosen = set(numbers)
    starts = sorted(number for number in chosen if number - 1 not in chosen)
    ends = sorted(number for number in chosen if number + 1 not in chosen)
    return ", ".join(f"{a}–{b}" if b > a else str(a) for a, b in zip(starts, ends, strict=True))


def _plus_or_minus(quantity: Quantity, factor: float, form: str) -> str:
    half = ((quantity.high or 0) - (quantity.low or 0)) / 2
    return f"{quantity.value * factor:{form}} ± {half * factor:{form.lstrip('+')}}"
