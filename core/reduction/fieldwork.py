"""What a project keeps of a survey: its readings, and the choices made in reducing them."""

from pydantic import Field

from ..base import Record
from ..reading.meters.fields import SurveyOptions
from ..reading.meters.survey import Survey
from .settings import ReductionSettings


class Upload(Record):
    """How a table was read, and by what the server knows its file for as long as it holds it."""

    token: str
    options: SurveyOptions = SurveyOptions()


class Fieldwork(Record):
    survey: Survey
    settings: ReductionSettings = ReductionSettings()
    # False while the survey lacks what an anomaly needs, and the project's stations are not its.
    is_fitted: bool = True
    uploads: dict[str, Upload] = Field(default_factory=dict)

    def upload_of(self, name: str) -> Upload | None:
        """The sheets of a workbook are named after it."""
        return self.uploads.get(name) or self.uploads.get(name.rpartition(", ")[0])

    def with_survey(self, survey: Survey) -> "Fieldwork":
        """Exclusions and tares count readings, so they stay only while those keep their numbers."""
        before = self.survey.logs
        is_in_step = survey.logs[: len(before)] == before
        forgotten = {} if is_in_step else {"exclude": (), "tares": ()}
        return self.replace(survey=survey, settings=self.settings.replace(**forgotten))
