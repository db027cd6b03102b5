"""The warnings of any result start with the doubts that reading its stations left."""

from typing import Annotated

from pydantic import AfterValidator, ValidationInfo

from ..base import Caution


def _after_doubts(warnings: list[Caution], info: ValidationInfo) -> list[Caution]:
    doubts: list[Caution] = info.data["profile"].doubts if "profile" in info.data else []
    return [*doubts, *(warning for warning in warnings if warning not in doubts)]


# For a field that comes after the result's `profile`.
Warnings = Annotated[list[Caution], AfterValidator(_after_doubts)]
