"""The bodies. A new one is a subclass of `Body`, listed here."""

from .block import Block
from .body import Body
from .dipping import DippingSheet, Fault
from .finite_cylinder import FiniteCylinder
from .free_form import FreeForm
from .ideal import HorizontalCylinder, Sphere, VerticalCylinder
from .polygon import Polygon
from .thick_cylinder import ThickCylinder

__all__ = ["BODIES", "MAP_BODIES", "Body", "Fault", "FiniteCylinder", "FreeForm", "Polygon"]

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
