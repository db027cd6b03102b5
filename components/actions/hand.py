"""Actions of modelling by hand that every kind of model shares: trying an edit, and backdrops."""

from typing import Any

from core.base import InputError
from core.inversion import Place, scales_of

from ..kinds import model_view
from ..panels.stage import hand_view
from ..state import Changes, Work, action


@action
def try_edit(work: Work, edit: dict[str, Any]) -> Changes:
    """How an edit by hand would look. An impossible shape on the way to another is no error."""
    try:
        settings = work.settings.using(model_view(work).edited(edit))
        figure, headline = hand_view(Work(work.state | {"settings": settings}))
    except InputError:
        return {}
    return {"tried": {"figure": figure, "headline": headline}}


@action
def first_place(work: Work, aspect: float) -> Changes:
    """A new backdrop spans the profile from the ground down, as deep as its shape makes it."""
    scales = scales_of(work.profile)
    bottom = scales.summit + float(f"{min(aspect, 1) * scales.span:.2g}")
    place = Place(left=scales.start, right=scales.end, top=scales.summit, bottom=bottom)
    return {"place": place.to_dict()}


@action
def check_place(work: Work, place: dict[str, Any]) -> Changes:
    return {"place": Place.from_dict(place).to_dict()}
