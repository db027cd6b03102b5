"""Which runs are slow. They queue apart, so that a quick run never waits behind one."""

from .work import Request

QUICK_STATIONS = 2000
QUICK_EVALUATIONS = 200_000
# Their intervals take seconds, however few the stations.
SLOW_KINDS = ("polygon", "free-form")


def is_slow(request: Request) -> bool:
    """Whether a run is likely to take more than about a second."""
    fit = request.settings.fit
    # Where the budget is left open, that of the published search stands in for it.
    evaluations = (fit.runs or 1) * (fit.agents or 50) * (fit.iterations or 300)
    return (
        request.task != "run"
        or request.settings.mode == "basin"
        or fit.method == "mnn"
        or len(fit.bodies) > 1
        or fit.bodies[0].kind in SLOW_KINDS
        or len(request.profile) > QUICK_STATIONS
        or evaluations > QUICK_EVALUATIONS
    )
