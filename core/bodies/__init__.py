"""The bodies. A new one is a subclass of `Body`, listed here."""

from .body import (
    LARGEST_CONTRAST,
    Batch,
    Body,
    Parameter,
    Point,
    Range,
    Scales,
    Sites,
    Size,
    Strike,
    Values,
    round_up,
    strike_ends,
    strike_text,
    tidy,
)
from .dipping import DippingSheet, Fault, Side
from .free_form import FreeForm
from .ideal import (
    FiniteCylinder,
    HorizontalCylinder,
    RoundShape,
    Sphere,
    VerticalCylinder,
    nearest_ideal_shape,
    unit_anomaly,
)
from .kernels import rectangle_potential
from .polygon import MAX_SEARCHED_VERTICES, MAX_VERTICES, Polygon, SectionBody, crosses_itself
from .solids import Block, ThickCylinder

__all__ = [
    "BODIES",
    "LARGEST_CONTRAST",
    "MAP_BODIES",
    "MAX_SEARCHED_VERTICES",
    "MAX_VERTICES",
    "Batch",
    "Block",
    "Body",
    "DippingSheet",
    "Fault",
    "FiniteCylinder",
    "FreeForm",
    "HorizontalCylinder",
    "Parameter",
    "Point",
    "Polygon",
    "Range",
    "RoundShape",
    "Scales",
    "SectionBody",
    "Side",
    "Sites",
    "Size",
    "Sphere",
    "Strike",
    "ThickCylinder",
    "Values",
    "VerticalCylinder",
    "crosses_itself",
    "nearest_ideal_shape",
    "rectangle_potential",
    "round_up",
    "strike_ends",
    "strike_text",
    "tidy",
    "unit_anomaly",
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
