"""Finding a station in the tables, by its name."""

import re
from collections.abc import Iterable

from ..base import InputError
from ..reading.meters.log import plain_name
from ..reading.meters.survey import Site, Survey
from ..reading.options import counted, listed, quoted
from .results import Remarks


def name_key(name: str) -> str:
    """What two spellings of a name share: "P05", "p-5" and "P 5" are one; "1-1" and "11" not."""
    parts = re.findall(r"^-(?=\d)|\d+(?:\.\d+)?|[^\W\d_]+", name.strip().casefold())
    return " ".join(plain_name(re.sub(r"^0+(?=\d)", "", part)) for part in parts) or name


def on_line(line: str, name: str) -> str:
    """The name of a station whose number is used on other lines too."""
    return f"{line}/{name}" if line else name


class Directory:
    """The rows of a survey's tables. The station table overrules the field sheets."""

    def __init__(self, survey: Survey) -> None:
        self._tables = [_Index(survey.station_table), _Index(survey.sites)]

    def find(self, line: str, name: str, line_matters: bool = False) -> Site:
        found = (table.find(line, name, line_matters) for table in self._tables)
        return merged(site for site in (*found, Site(name)) if site)

    def listed(self, line: str, name: str, line_matters: bool = False) -> Site | None:
        """The station's row in the station table."""
        return self._tables[0].find(line, name, line_matters)


def report_unmatched(
    survey: Survey, names: list[str], rows: list[Site | None], remarks: Remarks
) -> None:
    """`rows` has each station's row in the station table, if it has one."""
    if not survey.station_table:
        return
    missing = [name for name, row in zip(names, rows, strict=True) if row is None]
    used = {name_key(on_line(row.line, row.name)) for row in rows if row}
    listing = dict.fromkeys(on_line(site.line, site.name) for site in survey.station_table)
    spare = [name for name in listing if name_key(name) not in used]
    unread = f"The station table lists {listed(spare, 30)}, which the survey does not have."
    if missing:
        remarks.warn(
            "unmatched",
            f"The station table lacks {counted(len(missing), 'station')}: {listed(missing, 30)}. "
            f"{unread + ' ' if spare else ''}Add them, or make the names agree.",
        )
    elif spare:
        remarks.warn("unmatched", f"{unread} Check the names if they were read.")


def find_base(name: str, names: list[str]) -> int:
    if name in names:
        return names.index(name)
    keys = [name_key(other) for other in names]
    found = [index for index, key in enumerate(keys) if key == name_key(name)]
    # "900" will do for "0/900" if only one line has it.
    numbers = [name_key(other.rpartition("/")[2]) for other in names]
    found = found or [index for index, key in enumerate(numbers) if key == name_key(name)]
    if len(found) != 1:
        choices = listed([names[index] for index in found] or names)
        raise InputError(f"The base {quoted(name)} is not one station of the survey: {choices}.")
    return found[0]


def merged(sites: Iterable[Site]) -> Site:
    """The first site, with its gaps filled from the others."""
    first, *others = sites
    fields = first._asdict()
    for other in others:
        given = {name: value for name, value in other._asdict().items() if fields[name] is None}
        fields |= given
    return Site(**fields)


class _Index:
    def __init__(self, sites: Iterable[Site]) -> None:
        self._by_line: dict[str, Site] = {}
        self._by_spelling: dict[str, Site] = {}
        self._by_name: dict[str, Site] = {}
        for site in sites:
            for rows, key in (
                (self._by_line, name_key(on_line(site.line, site.name))),
                (self._by_spelling, site.name),
                (self._by_name, name_key(site.name)),
            ):
                # A sheet may give a station's position on only one of its visits.
                rows[key] = merged([rows[key], site]) if key in rows else site

    def find(self, line: str, name: str, line_matters: bool) -> Site | None:
        on_its_line = self._by_line.get(name_key(on_line(line, name))) if line else None
        if line_matters:
            return on_its_line
        if on_its_line and on_its_line.line:
            return on_its_line
        return self._by_spelling.get(name) or self._by_name.get(name_key(name)) or on_its_line
