"""Actions of modelling by hand that every kind of model shares: edits, results and backdrops."""

from typing import Any

from core.base import InputError
from core.inversion import Place, scales_of

from ..kinds import model_view
from ..panels.stage import hand_view
from ..state import Changes, Work, action


@action
def take_in_hand(work: Work, truth: bool = False) -> Changes:
    return model_view(work).taken_in_hand(truth)


@action
def pick(work: Work, body: int) -> Changes:
    return model_view(work).after_pick(body)


@action
def try_edit(work: Work, edit: dict[str, Any]) -> Changes:
    """How an edit by hand would look. An impossible shape on the way to another is no error."""
    try:
        settings = work.settings.using(model_view(work).edited(edit))
        tried = Work(work.state | {"settings": settings, "picked": edit["body"]})
        figure, headline, _ = hand_view(tried)
    except InputError:
        return {}
    return {"tried": {"figure": figure, "headline": headline}}


@action
def make_edit(work: Work, edit: dict[str, Any]) -> Changes:
    return model_view(work).after_edit(edit)


@action
def hand_result(work: Work) -> Changes:
    try:
        result = model_view(work).hand_result()
    except InputError as error:
        # The figure's own verdict says this already.
        return {"refused": str(error)}
    shown = work.run and work.run.result
    if shown and (shown.profile, shown.settings) == (work.profile, result.settings):
        return {}
    return {"hand": result.to_dict()}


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
