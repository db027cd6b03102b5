"""Every term on the page is in Help."""

import re

import numpy as np
from dash.development.base_component import Component

from components.actions.reduction import survey_sheet
from components.bodies.tables import ROWS
from components.help import help_sheet
from components.page import page
from components.panels import results, sidebar, stage
from core import Map, Profile
from core.bodies import BODIES, MAP_BODIES
from data.invented import TUNNEL_EXAMPLE

X = np.linspace(0, 100, 21)
PROFILE = Profile(X, np.exp(-(((X - 50) / 20) ** 2)), "m", height=X / 10)
MAP = Map(X, X * 7 % 100, PROFILE.g, "m")
WELL = {"x": 50}
LAYER = {"name": "Basement", "density": 2700, "top": [(0, 5)], "density_range": (2600, 2800)}
SECTION = {"geology": {"units": [LAYER]}, "task": "horizon", "horizon": "Basement"}
SETTINGS = [
    (PROFILE, {"mode": "geology", "section": SECTION}),
    (PROFILE, {"section": SECTION}),
    *((PROFILE, {"fit": {"bodies": [{"kind": kind}]}}) for kind in BODIES),
    *((MAP, {"fit": {"bodies": [{"kind": kind}]}}) for kind in MAP_BODIES),
    (PROFILE, {"fit": {"bodies": [{"kind": "finite-cylinder"}], "method": "lssd"}}),
    (PROFILE, {"fit": {"bodies": [{"kind": "polygon"}], "wells": [WELL | {"top": 5}]}}),
    (
        PROFILE,
        {"mode": "basin", "basin": {"density_law": "parabolic", "wells": [WELL | {"depth": 5}]}},
    ),
]


def walk(node):
    yield node
    children = getattr(node, "children", None) if isinstance(node, Component) else node
    if isinstance(children, list | tuple):
        for child in children:
            yield from walk(child)
    elif isinstance(node, Component):
        yield from walk(children)


def labels(tree):
    for node in walk(tree):
        if getattr(node, "className", None) == "label":
            yield node.children
        elif getattr(node, "className", None) == "tick":
            yield node.options["on"]


def words(text):
    """Without units, numbers and plurals."""
    return {
        word.rstrip("s") for word in re.findall(r"[a-z]{3,}", re.sub(r"\(.*?\)", "", text).lower())
    }


def test_every_label_tab_tool_and_row_is_in_help():
    forms = [
        sidebar.forms({"profile": stations.to_dict(), "settings": settings})
        for stations, settings in SETTINGS
    ]
    forms.append(survey_sheet(TUNNEL_EXAMPLE.load()[1].fieldwork)["sheet"])
    tools = [tool.label for own in stage.tools().values() for tool in own.values()]
    used = {*labels([page(), *forms]), *results.tabs().values(), *tools, *ROWS.values()}
    explained = words(" ".join(node for node in walk(help_sheet()) if isinstance(node, str)))
    assert len(used) > 60
    missing = sorted(label for label in used if not words(label) <= explained)
    assert not missing, missing
