"""A project: data, settings and every run, as one JSON document.

The browser keeps its state in the same form. A release that changes the form raises
`FORMAT_VERSION` and migrates the older ones in `project_from`.
"""

import copy
import json
from contextlib import suppress
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from .base import InputError, Record
from .bodies import Point
from .classroom import Synthetic, TrueBody
from .inversion import Backdrop
from .kinds import KINDS, BodyScreen, Screen, kind_of, solve
from .kinds import Result as Result
from .kinds import Settings as Settings
from .packing import compact
from .reading import ReadOptions
from .reduction.survey import Fieldwork
from .stations import Excerpt, Map, Stations

FORMAT = "gravfit-project"
FORMAT_VERSION = 3
MAX_QUESTION_CHARACTERS = 500


class Origin(Record):
    """Which example or recipe made a profile, and the truth where it is known."""

    example: str | None = None
    synthetic: Synthetic | None = None
    reading: ReadOptions | None = None  # how a downloaded example was read
    excerpt: Excerpt | None = None  # which part of a map the stations are
    lesson: str = ""
    question: str = Field("", max_length=MAX_QUESTION_CHARACTERS)  # of an exercise
    bodies: tuple[TrueBody, ...] = ()
    floor: tuple[Point, ...] = ()
    fieldwork: Fieldwork | None = None  # the survey that the stations were reduced from


class Run(Record):
    id: str = Field(min_length=1, max_length=64)
    name: str = Field(max_length=200)
    origin: Origin = Origin()
    screen: Screen = Screen()
    result: Annotated[Result, Field(discriminator="kind")]


class Project(Record):
    """`current` is the id of the run on show. `map` is the whole of what `origin` excerpts."""

    format: Literal["gravfit-project"] = "gravfit-project"
    version: int = FORMAT_VERSION
    profile: Stations
    map: Map | None = None
    origin: Origin = Origin()
    settings: Settings = Settings()
    runs: tuple[Run, ...] = ()
    current: str | None = None
    backdrop: Backdrop | None = None

    @model_validator(mode="after")
    def _whole(self) -> Self:
        ids = [run.id for run in self.runs]
        if len(set(ids)) < len(ids) or self.current not in (None, *ids):
            raise InputError("Its runs are repeated, or the current one is missing.")
        for kind in KINDS.values():
            self.profile.without(self.settings.of(kind).excluded)
        return self

    @classmethod
    def of(cls, result: Result) -> "Project":
        run = Run(id="1", name="Run 1", result=result)
        return cls(
            profile=result.profile, settings=Settings().after(result), runs=(run,), current=run.id
        )

    def latest(self) -> Run | None:
        """The run on show, or else the last one."""
        shown = [run for run in self.runs if run.id == self.current] or self.runs
        return shown[-1] if shown else None

    def to_json(self) -> str:
        return json.dumps(compact(self), ensure_ascii=False, allow_nan=False)


def open_project(content: bytes) -> Project:
    try:
        fields = json.loads(content)
    except (ValueError, RecursionError):
        raise InputError(
            "This is not a gravfit project, or it is damaged: it is not JSON."
        ) from None
    return project_from(fields)


def project_from(fields: object) -> Project:
    if not isinstance(fields, dict) or fields.get("format") != FORMAT:
        raise InputError("This is not a gravfit project.")
    check_version(fields.get("version"), "project")
    try:
        # Version 2 only added fields, whose defaults mean what version 1 meant.
        if fields["version"] < 3:
            fields = with_screen(fields)
        return Project.from_dict({**fields, "version": FORMAT_VERSION})
    except InputError as error:
        raise InputError(f"The project is damaged. {error}") from None


def with_screen(fields: dict[str, Any]) -> dict[str, Any]:
    """A project or link of version 1 or 2, whose bodies held their colours and spare ranges."""

    def screen_of(fit: dict[str, Any]) -> dict[str, Any]:
        held = [
            {name: body.pop(name) for name in BodyScreen.model_fields if name in body}
            for body in fit.get("bodies", [])
        ]
        used = {
            i: own for i, own in enumerate(held) if any(v not in (None, {}) for v in own.values())
        }
        return {"bodies": used}

    fields = copy.deepcopy(fields)
    # What has another shape is left for the validation to name.
    with suppress(AttributeError, KeyError, TypeError):
        for run in fields.get("runs", []):
            run["screen"] = screen_of(run["result"]["settings"])
        fields["settings"]["screen"] = screen_of(fields["settings"]["fit"])
    return fields


def check_version(version: object, what: str) -> None:
    if type(version) is not int or version < 1:
        raise InputError(f"The {what} is damaged: it has no format version.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"The {what} comes from a newer gravfit (format {version}, and this one reads up to "
            f"{FORMAT_VERSION}); upgrade gravfit to open it."
        )


def rerun(project: Project) -> Result:
    """Compute the latest run again from its own data, settings and seed."""
    if (run := project.latest()) is None:
        return solve(project.profile, project.settings)
    return kind_of(run.result).rerun(run.result)
