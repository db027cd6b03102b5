"""Which column is which, and their values as clean arrays.

The best-scoring assignment of columns (see `scores.py`) is used. If two score alike, gravfit asks.
"""

import re

import numpy as np
from numpy.typing import NDArray

from ...base import Array, InputError, Option
from ...stations.profile import LARGEST_VALUE
from .names import GRAVITIES, is_of_another_surface
from .options import Ambiguous, Answers, ColumnKey, Findings, ReadOptions, counted, listed, quoted
from .scores import (
    DECISIVE,
    HIGH_ANOMALY,
    LARGEST_ANOMALY,
    Assignment,
    Position,
    Scorer,
    height_score,
)
from .survey_lines import ALL_LINES
from .table import Column, Table, are_degrees, correlation, roughness, without_missing_codes
from .units import plain_words, unit_named

QUANTITIES = {
    "x": "distance",
    "easting": "easting",
    "northing": "northing",
    "g": "anomaly",
    "height": "height",
    "error": "error",
    "regional_column": "regional",
}
# The roles of headers that state what a column is chosen for.
_STATING_ROLES = {
    "x": ("distance", "x", "easting", "northing", "y"),
    "easting": ("easting", "x", "longitude"),
    "northing": ("northing", "y", "latitude"),
    "g": ("anomaly",),
    "height": ("height", "z"),
    "error": ("error",),
}
_NO_HEIGHTS: Answers = {"Do without heights": {"height": "none"}}
_POSITION = ("x", "easting", "northing")
_OPTIONAL = ("height", "error")


def choose_columns(
    table: Table, options: ReadOptions, findings: Findings, as_map: bool = False
) -> dict[str, int]:
    """The index of each option's column. `as_map` prefers two coordinates to a distance."""
    given = _given_columns(table, options)
    as_map = as_map or bool(options.section) or table.line == ALL_LINES
    return _Chooser(table, Scorer(table, options, given, as_map), findings).choice()


class _Chooser:
    def __init__(self, table: Table, scorer: Scorer, findings: Findings) -> None:
        self.table, self.data, self.scorer, self.given = table, table.data, scorer, scorer.given
        self.assignments = scorer.assignments()
        if not self.assignments:
            raise self._nothing_fits()
        self.best = self.assignments[0]
        self.findings = findings

    def choice(self) -> dict[str, int]:
        self._settle_anomaly()
        self._settle_position()
        self._settle_height()
        columns = self.best.columns
        if (regional := self.given.get("regional_column")) is not None:
            columns["regional_column"] = regional
        _report_choice(self.table, columns, set(self.given), self.findings)
        return columns

    def _close_to_best(self, margin: float = DECISIVE) -> list[Assignment]:
        return [it for it in self.assignments if it.score > self.best.score - margin]

    def _settle_position(self) -> None:
        best = self.best.position
        others = [
            it.position for it in self._close_to_best() if not self._is_same_place(it.position)
        ]
        if not others:
            return
        close = [best, *others]
        if all(len(position) == 1 for position in close):
            raise self._ask("x", [position[0] for position in close])
        if all(len(position) == 2 for position in close):
            side = int(len({position[0] for position in close}) == 1)
            raise self._ask(("easting", "northing")[side], [position[side] for position in close])
        pairs = [position for position in close if len(position) == 2]
        raise Ambiguous(
            f"{self._name(pairs[0][0])} and {self._name(pairs[0][1])} may be map coordinates. "
            "Which column is the northing, if any?",
            "northing",
            [*self._keys([position[1] for position in pairs]), "none"],
            self._best_key("northing"),
        )

    def _is_same_place(self, other: Position) -> bool:
        """Whether another choice of position would put the stations where the best one does."""
        best = self.best.position
        if other == best or all(self.data[index].meaning.role for index in (*best, *other)):
            return True
        if len(best) != 2 or len(other) != 2:
            return False
        east, north = (self.data[index].stats for index in best)
        is_line = abs(correlation(east, north)) > 0.99 or east.span == 0 or north.span == 0
        if other == best[::-1]:
            return is_line and not are_degrees(east, north)
        # A grid's coordinates beside longitude and latitude.
        return (
            east.is_large and north.is_large and are_degrees(*(self.data[i].stats for i in other))
        )

    def _settle_anomaly(self) -> None:
        if "g" in self.given:
            return
        column = self.data[self.best.g]
        if column.has_no_results:
            others = [it.g for it in self.assignments if it.position == self.best.position]
            usable = [it for it in others if not self.data[it].has_no_results]
            cause = column.no_results_message
            if not usable:
                raise InputError(cause)
            raise Ambiguous(f"{cause} Or is another column the anomaly?", "g", self._keys(usable))
        rivals = {it.g for it in self._close_to_best()}
        if len(rivals) > 1 and not all(self.data[index].stats.is_absolute for index in rivals):
            # More columns are offered than came close, so that the right one is among them.
            wider = self._close_to_best(3 * DECISIVE)
            beside = [it.g for it in wider if it.position == self.best.position]
            raise self._ask("g", [*rivals, *beside])

    def _settle_height(self) -> None:
        best = self.best
        if "height" in self.given or (best.height is not None and self._is_named(best.height)):
            return
        alike = [it for it in self.assignments if (it.position, it.g) == (best.position, best.g)]
        rivals = {it.height for it in alike if it.score > best.score - DECISIVE}
        if best.height is None:
            rivals |= {it.height for it in alike if self._may_be_height(it.height)}
        elif not self._is_surely_height(best.height):
            rivals.add(None)
        # Level ground changes no depth.
        possible = [it for it in rivals if it is not None and self.data[it].stats.span > 0]
        if len(rivals) == 1 or not possible:
            return
        if best.height is not None and "g" not in self.given:
            question = "The file does not make clear which column is the height, if any."
            raise Ambiguous(
                question, "height", [*self._keys(possible), "none"], self._best_key("height")
            )
        # Programs rely on a call that names its anomaly being answered, so this only warns.
        self.best = next(it for it in alike if it.height is None)
        _doubt_height(self.table, min(possible), self.findings, is_used=False)

    def _is_surely_height(self, index: int) -> bool:
        """Values alone seldom prove it: that takes a unit of length, or the customary place."""
        column = self.data[index]
        if column.has_header or column.meaning.unit:
            return column.meaning.unit is not None
        is_in_place = index == max(self.best.position) + 1 and self.best.g == index + 1
        return is_in_place or column.stats.median > LARGEST_ANOMALY

    def _may_be_height(self, index: int | None) -> bool:
        if index is None or self.data[index].has_header:
            return False
        return self.data[index].stats.median > 10 and height_score(self.data[index]) > -1

    def _nothing_fits(self) -> InputError:
        """No column suits the position, or none the anomaly, so the user may name any."""
        positions = sorted(self.scorer.positions(), key=lambda it: -it[1])
        anomalies = list(self.scorer.anomalies())[:1]
        is_shared = positions and not any(map(self._is_named, anomalies))
        if not anomalies or is_shared:
            option, taken = "g", set(positions[0][0] if positions else ())
        else:
            halves = {"easting": "northing", "northing": "easting"}
            option = next((halves[it] for it in halves if self.given.get(it) is not None), "x")
            taken = set(anomalies)
        left = [i for i in self.scorer.free if i not in taken and self.data[i].is_numeric]
        left = [index for index in left if self.data[index].meaning.role != "station"]
        left = [index for index in left if option != "g" or not self.data[index].meaning.metres]
        return self._ask(option, left) if left else _no_column_left(self.table, option)

    def _ask(self, option: str, indices: list[int]) -> Ambiguous:
        quantity = QUANTITIES[option]
        if option in ("easting", "northing") and not self.data[indices[0]].stats.is_large:
            quantity += " or longitude" if option == "easting" else " or latitude"
        question = f"The file does not make clear which column is the {quantity}."
        return Ambiguous(question, option, self._keys(indices), self._best_key(option))

    def _best_key(self, option: str) -> str | None:
        if not self.assignments:
            return None
        index = self.assignments[0].columns.get(option)
        return "none" if index is None else key_of(self.table, index)

    def _keys(self, indices: list[int]) -> list[str]:
        return [key_of(self.table, int(index)) for index in np.unique(indices)]

    def _is_named(self, index: int) -> bool:
        return self.data[index].meaning.role is not None

    def _name(self, index: int) -> str:
        return quoted(self.data[index].name)


def _no_column_left(table: Table, option: str) -> InputError:
    message = f"No column of numbers is left for the {QUANTITIES[option]}"
    for column in table.data:
        is_suspect = column.meaning.role in (None, QUANTITIES[option])
        if column.first_word and not column.is_numeric and is_suspect:
            place, word = column.first_word
            return InputError(f"{message}; {place} has {quoted(word)}.")
    return InputError(
        f"{message}, among {listed(table.columns)}. If there is one, name it with ",
        Option(option),
        ".",
    )


def _given_columns(table: Table, options: ReadOptions) -> dict[str, int | None]:
    """The index of each column that the options choose; None where one is switched off."""
    keys = {option: getattr(options, option) for option in QUANTITIES}
    if options.x is not None:
        unused = ("x",) if options.section else ("easting", "northing")
        keys.update(dict.fromkeys(unused))
    chosen: dict[str, int | None] = {}
    for option, key in keys.items():
        if is_off(key) and option not in ("x", "g"):
            chosen[option] = None
        if key is None or is_off(key):
            continue
        found = matches(table, key)
        if not found:
            raise InputError(
                f"There is no column {quoted(key)}; ",
                Option(option),
                f" takes a number from 1 to {len(table.data)} or one of {listed(table.columns)}.",
            )
        if len(found) > 1:
            numbers = [str(index + 1) for index in found]
            raise Ambiguous(f"Several columns are called {quoted(key)}.", option, numbers)
        for other, index in chosen.items():
            if index == found[0]:
                raise InputError(
                    f"{quoted(table.columns[found[0]])} cannot be both the {QUANTITIES[other]} and "
                    f"the {QUANTITIES[option]}; change ",
                    Option(other),
                    " or ",
                    Option(option),
                    ".",
                )
        chosen[option] = found[0]
    return chosen


def matches(table: Table, key: ColumnKey) -> list[int]:
    """The columns that a number, a whole name or the first words of a name pick out."""
    text = str(key).strip()
    names = table.columns
    if numbered := [index for index in range(len(names)) if text == str(index + 1)]:
        return numbered
    exact = [index for index, name in enumerate(names) if name.casefold() == text.casefold()]
    start = f"{plain_words(text)} "
    return exact or [i for i, name in enumerate(names) if f"{plain_words(name)} ".startswith(start)]


def key_of(table: Table, index: int) -> str:
    """What to give an option to choose this column."""
    name = table.data[index].name
    return name if matches(table, name) == [index] else str(index + 1)


def is_off(key: ColumnKey | None) -> bool:
    return str(key).strip().casefold() == "none" and key is not None


def _report_choice(
    table: Table, chosen: dict[str, int], given: set[str], findings: Findings
) -> None:
    """`given` are the options that the user chose."""
    found = {option: index for option, index in chosen.items() if option not in given}
    _list_columns(table, chosen, found, findings.notes)
    for option, index in found.items():
        if not _is_stated(table, option, index):
            # A header that was itself guessed is not in the file.
            is_supplied = table.data[index].is_guessed and table.data[index].has_header
            findings.guesses[option] = str(index + 1) if is_supplied else key_of(table, index)
    _guess_about_unused(table, chosen, given, findings)
    if "x" in chosen:
        _check_distance(table.data[chosen["x"]], "x" in found, findings)
    if "g" in found:
        _check_anomaly(table, found["g"], findings)
    if "height" in found and _is_a_guess(table.data[found["height"]]):
        _doubt_height(table, found["height"], findings, is_used=True)


def _is_stated(table: Table, option: str, index: int) -> bool:
    """Whether a header gives a column this role, and gives it to no other that disagrees."""
    column = table.data[index]
    if column.is_guessed or (option == "height" and is_of_another_surface(column.name)):
        return False
    if option == "x" and column.meaning.metres and unit_named(column.name):
        return sum(it.meaning.metres is not None and not it.meaning.role for it in table.data) == 1
    if column.meaning.role not in _STATING_ROLES[option]:
        return False
    if option == "x" and column.meaning.role != "distance" and not column.stats.is_even:
        # It may be one of two coordinates, of which the other has no name.
        return all(
            it.meaning.role or not it.is_numeric or it.meaning.mgal for it in table.data
        ) or (
            column.meaning.role == "x"
            and column.stats.low <= 0.1 * column.stats.span
            and column.stats.is_ordered
        )
    alike = (
        it
        for it in table.data
        if it is not column and it.meaning.role == column.meaning.role and it.is_numeric
    )
    if option == "height":
        # Ellipsoidal heights and the like follow the ground, and an instrument's are small.
        alike = (it for it in alike if height_score(it) > height_score(column) - 1)
    elif option != "x":
        return True
    return all(abs(correlation(it.stats, column.stats)) > 0.98 or not it.stats.span for it in alike)


def _guess_about_unused(
    table: Table, chosen: dict[str, int], given: set[str], findings: Findings
) -> None:
    """To leave a column out is a guess too, if it could be the height, the error or the anomaly."""
    g = table.data[chosen["g"]]
    # What was taken for errors by its values alone could as well be heights.
    taken = {
        at for option, at in chosen.items() if option != "error" or option not in findings.guesses
    }
    unused = [it for at, it in enumerate(table.data) if at not in taken and it.is_numeric]
    unnamed = [
        it for it in unused if not (it.meaning.role or it.stats.is_serial or it.stats.is_absolute)
    ]
    position = tuple(table.data[at].stats for it, at in chosen.items() if it in _POSITION)
    # Under a header that is not understood, only values that vary smoothly are worth a warning.
    fields = [
        it
        for it in unnamed
        if it.stats.span > 0
        and not it.meaning.mgal
        and not (it.has_header and (it.stats.is_discrete or roughness(it.stats, position) > 0.8))
    ]
    if "height" not in (*chosen, *given) and _may_hold_heights(unused, fields, g, findings):
        findings.guesses["height"] = "none"
    errors = [it for it in unused if it.meaning.role == "error" and not it.stats.is_absolute]
    errors += [it for it in unnamed if not it.has_header]
    if "error" not in (*chosen, *given) and any(it.stats.low > 0 for it in errors):
        findings.guesses["error"] = "none"
    is_early_stage = g.meaning.stage in ("free-air", "observed", "reading")
    # A better anomaly may have a name that is not understood, or be passed over for its size.
    better = list(GRAVITIES)[1 : list(GRAVITIES).index(g.meaning.stage)]
    is_passed_over = any(
        it.meaning.stage in better and not it.is_whole_gravity and it.stats.span
        for it in unused
        if it.meaning.role == "anomaly"
    )
    if "g" not in given and (
        is_passed_over or (is_early_stage and any(not it.meaning.unit for it in fields))
    ):
        findings.guesses["g"] = key_of(table, chosen["g"])


def _may_hold_heights(
    unused: list[Column], fields: list[Column], g: Column, findings: Findings
) -> bool:
    for column in unused:
        if column.meaning.role in ("height", "z") and column.stats.span > 0:
            message = (
                f"{quoted(column.name)} reaches {column.stats.largest:,.0f}, which no ground does, "
                "and was not used. Choose it as the height and state its unit, or choose none."
            )
            findings.doubt("columns", "height", message, _NO_HEIGHTS)
            return True
        # Nothing says whether a bare "depth" is that of the station, the water or a rock.
        subject = plain_words(re.sub(r"[(\[].*|_k?m$", "", column.name))
        is_vague = re.fullmatch(r"\w+|depth below .*|(?:elev\w*|height)(?: or)? depth", subject)
        if column.meaning.is_down and is_vague:
            return True
    # A column that runs close beside the anomaly is another version of it.
    apart = (np.abs(it.stats.sample - g.stats.sample) > g.stats.span / 2 for it in fields)
    return any(not it.has_header for it in fields) or any(map(np.any, apart))


def _doubt_height(table: Table, index: int, findings: Findings, *, is_used: bool) -> None:
    cause = "may hold the stations' heights, and was not used"
    if is_used:
        cause = "was taken for the stations' heights by its values alone"
    message = (
        f"{quoted(table.data[index].name)} {cause}; on hilly ground that changes the depth. "
        "Choose the height column, or none."
    )
    answers = {
        "It holds the heights": {"height": key_of(table, index)},
        "It does not": {"height": "none"},
    }
    findings.doubt("columns", "height", message, answers)


def _list_columns(
    table: Table, chosen: dict[str, int], found: dict[str, int], notes: list[str]
) -> None:
    roles = [column.meaning.role for column in table.data]
    if found and roles not in (["distance", "anomaly"], ["x", "anomaly"]) and not table.is_grid:
        taken = (f"{QUANTITIES[it]} from {quoted(table.columns[at])}" for it, at in found.items())
        notes.append(f"Took {', '.join(taken)}.")
    unused = [column for index, column in enumerate(table.data) if index not in chosen.values()]
    if names := [column.name for column in unused if column.is_numeric]:
        notes.append(f"Columns of numbers that were not used: {listed(names, len(names))}.")
    notes += [column.no_results_message for column in unused if column.has_no_results]


def _check_distance(column: Column, was_found: bool, findings: Findings) -> None:
    cause = f"{quoted(column.name)} looks like station numbers but was used as the distance"
    if column.meaning.role in ("station", "line") and was_found:
        message = (
            f"{cause}, so depths come out in station spacings. Choose the distance column, or "
            "add one."
        )
        findings.doubt("columns", "x", message)
    elif column.meaning.role is column.meaning.unit is None and column.stats.is_serial:
        findings.notes.append(
            f"{cause}. Unless it is one, depths will come out in station spacings."
        )


def _check_anomaly(table: Table, g: int, findings: Findings) -> None:
    """A column that would have been chosen may have lost its values in an export."""
    chosen, stages = table.data[g], list(GRAVITIES)
    better = stages[: stages.index(chosen.meaning.stage)]
    named = (it for it in table.data if it.meaning.role == "anomaly" and it.meaning.stage in better)
    if blank := next((it for it in named if it.stats.largest == 0 and not it.word_count), None):
        message = (
            f"{quoted(blank.name)} is empty or all zeros, so {quoted(chosen.name)} was used in its "
            "place. Fill it in, or choose the anomaly column."
        )
        findings.doubt("columns", "g", message, {f"Use {chosen.name}": {"g": key_of(table, g)}})


def _is_a_guess(height: Column) -> bool:
    is_no_anomaly = height.stats.low > HIGH_ANOMALY and not height.has_header
    return height.meaning.role is None and height.stats.span > 0 and not is_no_anomaly


def usable_values(
    table: Table, chosen: dict[str, int], findings: Findings
) -> tuple[dict[str, Array], NDArray[np.intp]]:
    """Each chosen column without the rows that lack a position or an anomaly, and the rows kept."""
    values = {option: _numbers(table, option, index) for option, index in chosen.items()}
    gaps = np.any([np.isnan(it) for option, it in values.items() if option not in _OPTIONAL], 0)
    if gaps.size - gaps.sum() < 2:
        raise InputError("The file has fewer than two stations with a position and an anomaly.")
    if gaps.any():
        rows = counted(int(gaps.sum()), "blank node" if table.is_grid else "row")
        where = "" if table.is_grid else f" with a missing value ({_places(table, gaps)})"
        findings.notes.append(f"Skipped {rows}{where}.")
    for option in _OPTIONAL:
        if option in values:
            unusable = ~gaps & ~(values[option] > (0 if option == "error" else -np.inf))
            if unusable.any():
                del values[option]
                findings.guesses.pop(option, None)
                _report_unused(table, option, chosen[option], unusable, findings)
    return {option: column[~gaps] for option, column in values.items()}, np.flatnonzero(~gaps)


def _report_unused(
    table: Table, option: str, index: int, rows: NDArray[np.bool_], findings: Findings
) -> None:
    column = table.data[index]
    cause = (
        f"The {option}s in {quoted(column.name)} were not used: there is no usable value on "
        f"{_places(table, rows)}."
    )
    findings.notes.append(cause)
    if column.has_no_results:
        findings.notes.append(column.no_results_message)
    if option == "height":
        message = f"{cause} On hilly ground that changes the depth; fill the gaps."
        findings.doubt("columns", "height", message, _NO_HEIGHTS)


def _numbers(table: Table, option: str, index: int) -> Array:
    column = table.data[index]
    if column.has_no_results and option not in _OPTIONAL:
        raise InputError(column.no_results_message)
    if column.first_word:
        place, word = column.first_word
        remedy: tuple[str | Option, ...] = ("choose another column with ", Option(option))
        if option in _OPTIONAL:
            remedy = ("leave the column out by setting ", Option(option), " to none")
        if re.fullmatch(r"-?\d+\.\d+(?:-\d*|\d\d)\.\d+", word):
            remedy = ("put a space between the columns that touch there",)
        elif word.strip("+-0123456789.,") == "":
            remedy = ("give the decimal mark with ", Option("decimal"))
        raise InputError(
            f"{place.capitalize()} has {quoted(word)} in {quoted(column.name)}, where a number "
            "belongs; correct it, or ",
            *remedy,
            ".",
        )
    values = without_missing_codes(column.values)
    if np.any(too_large := np.abs(values) >= LARGEST_VALUE):
        raise InputError(
            f"{quoted(column.name)} holds {values[too_large][0]:g} on "
            f"{_places(table, too_large)}, which is too large to be real; correct it."
        )
    return values


def _places(table: Table, rows: NDArray[np.bool_], most: int = 6) -> str:
    places = table.places[rows]
    noun = "node" if table.is_grid else "row" if table.sheet else "line"
    more = ", …" if places.size > most else ""
    return f"{noun}{'s' * (places.size > 1)} {', '.join(map(str, places[:most]))}{more}"
