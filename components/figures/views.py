"""Which figures a result has, for the page and the report alike."""

from core.inversion import BasinResult, FitResult, LssdDetails, NetworkDetails
from core.project import Origin, Result

from .histograms import correlation_figure, posterior_figure, repeatability_figure
from .methods import basin_histograms, lssd_figure, pareto_figure
from .search import convergence_figure, loss_figure, misfit_title
from .style import Figure


def figures_of(result: Result, origin: Origin) -> dict[str, Figure]:
    """By name; the page shows each in the graph with the id `graph-<name>`."""
    if isinstance(result, BasinResult):
        return {"pareto": pareto_figure(result), "histograms": basin_histograms(result, origin)}
    figures: dict[str, Figure] = {}
    if not isinstance(result, FitResult):
        return figures
    if search := result.search:
        misfit = misfit_title(result.settings.misfit, result.profile)
        figures["convergence"] = convergence_figure(search.convergence, misfit)
        if search.runs > 1:
            figures["histograms"] = repeatability_figure(result, search)
    if (spread := result.uncertainty) and spread.samples:
        figures["posterior"] = posterior_figure(result, spread)
        figures["correlation"] = correlation_figure(spread)
    if isinstance(result.details, LssdDetails):
        figures["lssd"] = lssd_figure(result.details, result.profile.x_unit)
    if isinstance(result.details, NetworkDetails):
        figures["convergence"] = loss_figure(result.details.loss, result.details.iterations)
    return figures
