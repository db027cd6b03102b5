"""The demonstrations in the Teach menu: each loads an example and sets something going."""

from dataclasses import dataclass, field
from typing import Literal

from core.classroom import Synthetic
from core.kinds import Settings

Task = Literal["run", "race", "replay", "hand", "many_bodies"]


@dataclass(frozen=True)
class Demonstration:
    """`caption` stays above the figure. It must hold for the seeds in use, and a test checks it."""

    title: str
    caption: str
    example: str | Synthetic
    task: Task
    # What differs from the example's settings.
    changes: dict[str, object] = field(default_factory=dict)
    tab: str | None = None
    graph: str | None = None  # the one in that tab to bring into view
    baselines: bool = False  # of a race
    then: str | None = None  # the key of its second part, which is not in the menu

    def settings(self, own: Settings) -> Settings:
        return own.using(own.active.replace(**self.changes))


# A ridge of salt whose crest is 1.2 km down.
_CORNERS = {"x1": 0, "z1": 1.2, "x2": 2.6, "z2": 4.2, "x3": -2.6, "z3": 4.2}
_SALT_RIDGE = Synthetic.from_dict(
    {"bodies": [{"kind": "polygon", "values": {"density": -300, **_CORNERS}}]}
    | {"start": -12, "length": 24, "spacing": 0.8, "noise": "normal", "level": 0.05}
)
# It bears the profile's name, as every example's own wells do.
_WELL = {"name": "W1", "x": 0, "top": 1.2, "x_unit": "km", "depth_unit": "km"}
_WELL |= {"source": "Synthetic profile"}
_THREE_BODIES = [{"kind": it} for it in ("vertical-cylinder", "horizontal-cylinder", "sphere")]
_RACE: dict[str, object] = {
    "misfit": "rmse",
    "target_misfit": None,
    "agents": 24,
    "iterations": 200,
}

DEMONSTRATIONS = {
    "many-bodies": Demonstration(
        "Many bodies, one curve",
        "Gravity alone cannot choose among these bodies. A rock sample and a well rule most out.",
        _SALT_RIDGE,
        "many_bodies",
        {"bodies": [{"density_contrast": -300}], "wells": [_WELL]},
    ),
    "deeper": Demonstration(
        "Deeper means wider and weaker",
        "Drag the sphere down. Its mass stays the same, and its curve grows wider and weaker.",
        "humble-dome",
        "hand",
    ),
    "swarm": Demonstration(
        "How a swarm searches",
        "Each agent is one guess. The pack gathers, and the curve settles on the stations.",
        "igwo-wide-ranges-clean",
        "replay",
        # The paper's target would stop it before the pack has gathered.
        {"target_misfit": None, "iterations": 120},
        tab="replay",
        graph="replay",
    ),
    "race": Demonstration(
        "Which swarm is better",
        "Three swarms seek one sheet, from the same places, with the same number of evaluations.",
        "pso-sheet-10",
        "race",
        _RACE,
        tab="race",
    ),
    "one-valley": Demonstration(
        "What a swarm buys",
        "With one body the misfit has one valley, and least squares runs down it first.",
        "pso-sheet-10",
        "race",
        _RACE,
        tab="race",
        baselines=True,
        then="many-valleys",
    ),
    "many-valleys": Demonstration(
        "Now three bodies",
        "With three bodies it has many valleys, and least squares stays in the one it starts in.",
        "igwo-composite-7",
        "race",
        _RACE | {"bodies": _THREE_BODIES, "refine": True, "agents": 48},
        tab="race",
        baselines=True,
    ),
    "repeatable": Demonstration(
        "Repeatable is not certain",
        "The runs agree with each other far more closely than the data fix the answer.",
        "gwo-vertical-cylinder-5",
        "run",
        {"bodies": [{"kind": "vertical-cylinder"}], "misfit": "rmse", "method": "pso"},
        tab="posterior",
        graph="posterior",
    ),
    "trade-off": Demonstration(
        "Parameters trade off",
        "A thin cylinder with a shallow top fits as well as a thicker one with a deeper top.",
        "network-cylinder-10",
        "run",
        {"bodies": [{"kind": "finite-cylinder"}], "method": "igwo"},
        tab="posterior",
        graph="scatter",
    ),
    "converged": Demonstration(
        "Converged is not right",
        "The search converges on a deep sphere. A borehole met the granite at 0.39 km.",
        "weardale",
        "run",
        {"bodies": [{"kind": "sphere"}], "regional": "none"},
        tab="convergence",
        then="converged-polygon",
    ),
    "converged-polygon": Demonstration(
        "Now a polygon",
        "A polygon at −150 kg/m³ fits far better, and comes near the borehole's 0.39 km.",
        "weardale",
        "run",
        {"bodies": [{"kind": "polygon", "density_contrast": -150}], "regional": "linear"},
        tab="convergence",
    ),
    "closest": Demonstration(
        "The closest fit is not the truest",
        "Slide along the front to the closest fit: the floor follows the noise, and breaks up.",
        "basin-noisy",
        "run",
        {"refine": True},
        tab="pareto",
    ),
}
