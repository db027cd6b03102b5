"""Actions that start a demonstration, and that go back to the work which it set aside."""

from core.base import InputError
from core.classroom import Synthetic
from core.kinds import Settings
from core.site import Demonstrating, LeftWork
from data.demonstrations import DEMONSTRATIONS

from ..state import Changes, Work, action
from .loading import example, synthetic
from .site import NO_RUN, new_site, showing


@action
def demonstrate(work: Work, key: str, run: str | None = None) -> Changes:
    """`run` is the id of the one on show. assets/teaching.js sets going what "start" describes."""
    if not (chosen := DEMONSTRATIONS.get(key)):
        raise InputError(f"There is no demonstration called {key!r}; choose one under Teach.")
    if isinstance(chosen.example, Synthetic):
        loaded = Work(synthetic(chosen.example, Settings()))
    else:
        # From an empty page, so that none of the user's settings carry over.
        loaded = Work(changes := example(Work({}), chosen.example))
        if "site" not in changes:
            return changes
    settings, earlier = chosen.settings(loaded.settings), work.origin.demonstration
    # One demonstration after another still leads back to the user's own work.
    left = earlier.left if earlier else LeftWork(site=work.site.id, subset=work.subset.id, run=run)
    shown = Demonstrating(
        caption=chosen.caption,
        then=chosen.then or key,
        then_title=DEMONSTRATIONS[chosen.then].title if chosen.then else "Again",
        left=left,
    )
    # An example's own lesson gives other directions.
    origin = loaded.dataset.origin.replace(demonstration=shown, lesson="")
    start = {name: getattr(chosen, name) for name in ("task", "tab", "graph", "baselines")}
    return new_site(loaded.dataset.replace(origin=origin), settings) | {"start": start}


@action
def back_to_work(work: Work, run: str | None = None) -> Changes:
    """The page sends the site that was left, in which each subset remembers its settings."""
    changes = showing(work.site, work.subset.id, work.subset.settings or Settings())
    return changes | NO_RUN | {"current": run, "note": "Your work is as you left it."}
