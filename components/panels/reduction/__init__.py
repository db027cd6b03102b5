"""The reduction step."""

from .sheet import reduction_sheet, step, view

__all__ = ["reduction_sheet", "step", "view"]
