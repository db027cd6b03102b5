"""The bodies. A new one is a subclass of `Body`, listed here."""

from .body import Body
from .dipping import DippingSheet, Fault
from .finite_cylinder import FiniteCylinder
from .ideal import HorizontalCylinder, Sphere, VerticalCylinder
from .polygon import Polygon

__all__ = ["BODIES", "Body", "Fault", "FiniteCylinder", "Polygon"]

BODIES: dict[str, type[Body]] = {
    body.kind: body
    for body in (
        Sphere,
        HorizontalCylinder,
        VerticalCylinder,
        FiniteCylinder,
        DippingSheet,
        Fault,
        Polygon,
    )
}
