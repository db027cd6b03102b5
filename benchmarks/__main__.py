"""Measure speed and memory, and write docs/performance.md. Name parts to measure only those."""

import importlib
import os
import platform
import re
import sys
from importlib.metadata import version
from pathlib import Path

import numpy as np

# SciPy has a BLAS of its own, whose threads can be limited only once it is loaded.
import scipy.linalg  # noqa: F401
from threadpoolctl import threadpool_limits

from .pages import fill, table

PARTS = [
    "fitting",
    "any_shape",
    "maps",
    "targets",
    "regional",
    "basin",
    "basin_map",
    "network",
    "reading",
    "terrain",
    "serving",
    "dashboard",
    "dragging",
    "crowd",
]
PACKAGES = ["numpy", "scipy", "dash", "mealpy", "pyswarms", "pymoo"]


def vector_instructions():
    """Those that NumPy uses here. Without AVX-512 its arctan2, for one, is scalar."""
    extensions = np.show_config("dicts")["SIMD Extensions"]
    levels = {"X86_V2": "SSE4.2", "X86_V3": "AVX2", "X86_V4": "AVX-512"}
    used = [*extensions["baseline"], *extensions.get("found", [])]
    return ", ".join(levels.get(name, name) for name in used if not name.startswith("AVX512_"))


def hardware():
    details = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", details.read_text()) if details.exists() else None
    versions = ", ".join(f"{package} {version(package)}" for package in PACKAGES)
    return (
        f"{named[1] if named else platform.processor()}, {os.cpu_count()} cores, "
        f"vector instructions {vector_instructions()}, "
        f"{platform.system()} {platform.machine()}; Python {platform.python_version()}, {versions}."
    )


def main():
    modules = {
        part: importlib.import_module(f".{part}", __package__) for part in sys.argv[1:] or PARTS
    }
    fill("performance.md", "hardware", hardware())
    missed = []
    for part, module in modules.items():
        with threadpool_limits(1):
            rows = module.measure()
        cells = [[row.work, row.against, row.measured] for row in rows]
        fill("performance.md", part, table(["Work", "Against", "Measured"], cells))
        missed += [row for row in rows if not row.met]
    for row in missed:
        print(f"Worse than expected ({row.target}): {row.work}: {row.measured}")


main()
