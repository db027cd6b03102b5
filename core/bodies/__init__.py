"""The bodies. A new one is a subclass of `Body`, listed here."""

from .block import Block
from .body import Body, Parameter, Point, Range, Sites, Values, tidy
from .dipping import DippingSheet, Fault, Side
from .finite_cylinder import FiniteCylinder
from .free_form import FreeForm
from .ideal import HorizontalCylinder, Sphere, VerticalCylinder
from .polygon import MAX_SEARCHED_VERTICES, Polygon
from .strike import strike_text
from .thick_cylinder import ThickCylinder

__all__ = [
    "BODIES",
    "MAP_BODIES",
    "MAX_SEARCHED_VERTICES",
    "Body",
    "Fault",
    "FiniteCylinder",
    "FreeForm",
    "Parameter",
    "Point",
    "Polygon",
    "Range",
    "Side",
    "Sites",
    "Values",
    "strike_text",
    "tidy",
]

BODIES: dict[str, type[Body]] = {
    body.kind: body
    for body in (
        Sphere,
        HorizontalCylinder,
        VerticalCylinder,
        FiniteCylinder,
        DippingSheet,
        Fault,
        Block,
        ThickCylinder,
        Polygon,
        FreeForm,
    )
}
# Those that have a place and an outline in plan; see `Body.on_map`.
MAP_BODIES: dict[str, type[Body]] = {
    body.kind: body for body in (Sphere, VerticalCylinder, FiniteCylinder, Block, ThickCylinder)
}
