"""The bodies that Compare ranked."""

from core.bodies import BODIES
from core.inversion.fitting.results import Comparison

from ..profile import BACKDROP, fitted
from ..style import Trace, colour_of, line
from .shapes import edge, filled


def comparison_layer(result: Comparison) -> list[Trace]:
    traces = []
    for index, entry in enumerate(result.ranking):
        colour, name = colour_of(index), BODIES[entry.kind].title
        if index == 0:
            drawn = [*fitted(result.profile, entry.calculated, colour, name)]
            drawn.append(filled(entry.body.outline, colour))
        else:
            drawn = [line(result.profile.x, entry.calculated, colour, 1.5, "dash", name=name)]
            drawn.append(edge(entry.body.outline, colour, "dash"))
            # A body that fits badly may end at the far end of its range.
            drawn[-1] |= BACKDROP if entry.rmse > 2 * result.ranking[0].rmse else {}
        traces += [trace | {"legendgroup": entry.kind} for trace in drawn]
    return traces
