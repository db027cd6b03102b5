"""Measure speed and memory, and write docs/performance.md. Name parts to measure only those."""

import importlib
import os
import platform
import re
import sys
from importlib.metadata import version
from pathlib import Path

from threadpoolctl import threadpool_limits

from .pages import fill, table

PARTS = ["fitting", "basin", "network", "reading", "dashboard"]
PACKAGES = ["numpy", "scipy", "dash", "mealpy", "pyswarms", "pymoo"]


def hardware():
    details = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", details.read_text()) if details.exists() else None
    versions = ", ".join(f"{package} {version(package)}" for package in PACKAGES)
    return (
        f"{named[1] if named else platform.processor()}, {os.cpu_count()} cores, "
        f"{platform.system()} {platform.machine()}; Python {platform.python_version()}, {versions}."
    )


def main():
    modules = {
        part: importlib.import_module(f".{part}", __package__) for part in sys.argv[1:] or PARTS
    }
    fill("performance.md", "hardware", hardware())
    for part, module in modules.items():
        with threadpool_limits(1):
            rows = module.measure()
        cells = [
            [r.work, r.against, r.target, r.measured, "yes" if r.met else "**no**"] for r in rows
        ]
        fill("performance.md", part, table(["Work", "Against", "Target", "Measured", "Met"], cells))


main()
