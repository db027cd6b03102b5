"""The bodies that Compare ranked."""

from core.bodies import BODIES
from core.inversion import Comparison
from core.stations import along_a_line

from ..curves import anomaly_of, curve
from ..naming import COLOURED_RANKS, rank_colour
from ..profile import BACKDROP, fitted
from ..style import Trace, tint
from .shapes import edge, filled


def comparison_layer(result: Comparison) -> list[Trace]:
    profile, traces = along_a_line(result.profile, "A curve"), []
    for index, entry in enumerate(result.ranking):
        colour, name = rank_colour(index), BODIES[entry.kind].title
        body = result.settings.bodies[0].replace(kind=entry.kind, side=entry.side or "right")
        anomaly = anomaly_of([(body.build(profile.x_unit), entry.body.values())])
        if index == 0:
            drawn = fitted(profile, entry.calculated, colour, name, anomaly)
            drawn.append(filled(entry.body.outline, colour))
        else:
            listed = index < COLOURED_RANKS
            look = (colour, 1.5, "dash") if listed else (tint(colour, 0.5), 1, "dot")
            drawn = [curve(profile, entry.calculated, anomaly, *look, name=name, showlegend=listed)]
            drawn += [edge(entry.body.outline, colour, "dash")] if listed else []
            # A body that fits badly may end at the far end of its range.
            drawn[-1] |= BACKDROP if listed and entry.rmse > 2 * result.ranking[0].rmse else {}
        traces += [trace | {"legendgroup": entry.kind} for trace in drawn]
    return traces
