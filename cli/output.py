"""Printing a result, and writing the files that were asked for."""

import json
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import click

from components.exports.files import curves_csv
from components.kinds import view_of
from components.tables import Table
from core import InputError
from core.base import Caution, flag
from core.project import Project, Result
from core.reading import ReadOptions
from core.stations import Stations


def note(lines: Iterable[str], prefix: str = "note") -> None:
    for line in lines:
        click.echo(f"{prefix}: {line}", err=True)


def warn(warnings: Iterable[Caution], stations: Stations, takes_ranges: bool = False) -> None:
    """Each is followed by the flag that settles it, where there is one."""
    for warning in warnings:
        option, remedy = warning.parameter or "", ""
        is_about_reading = warning in stations.doubts and option in (
            *ReadOptions.model_fields,
            "well_unit",
        )
        # A list of guesses with nothing after it already ends with a flag.
        if is_about_reading and not warning.message.endswith(")."):
            remedy = f" ({flag(option)})"
        elif takes_ranges and warning.suggested_range:
            low, high = warning.suggested_range
            remedy = f" (--range {option}={low:.10g}:{high:.10g})"
        elif regional := (warning.suggested_settings or {}).get("regional"):
            remedy = f" (--regional {regional})"
        note([warning.message + remedy], "warning")


def check_destinations(sources: Iterable[Path], *destinations: Path | None) -> None:
    """Refuse before the work, and never write over the data."""
    taken = {source.resolve() for source in sources}
    for path in filter(None, destinations):
        if path.is_dir() or not path.parent.is_dir():
            raise InputError(f"Cannot write {path}: it is a folder, or its folder does not exist.")
        if path.resolve() in taken:
            raise InputError(f"{path} is already read or written here; choose another name.")
        taken.add(path.resolve())


def write(path: Path, content: str | bytes) -> None:
    try:
        # Text may quote a file's name, which need not be UTF-8.
        path.write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None


def deliver(
    result: Result,
    as_json: bool = False,
    save: Path | None = None,
    report: Path | None = None,
    csv: Path | None = None,
    csv_text: Callable[[Any], str] = curves_csv,
) -> None:
    note(result.profile.notes)
    if as_json:
        click.echo(json.dumps(result.to_dict(), allow_nan=False))
    else:
        view = view_of(result)
        click.echo(f"{result.summary}\n\n{aligned(view.terminal_table())}\n")
        for name, table in view.side_tables().items():
            click.echo(f"{view.headings[name]}:\n{aligned(table)}\n")
        for remark in (*view.findings(), *view.remarks(), *view.assumed()):
            click.echo(remark)
    warn(result.warnings, result.profile, takes_ranges=result.kind == "fit")
    if save:
        write(save, Project.of(result).to_json())
    if report:
        from components.exports.report import html_report

        write(report, html_report(Project.of(result).runs[0]))
    if csv:
        write(csv, csv_text(result))


def aligned(table: Table) -> str:
    rows = [table.header, *table.rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        for row in rows
    )
