"""Measure accuracy, and write the tables of docs/validation.md. Name parts to measure only those.

A part is a module of this folder, with a function `main`.
"""

import importlib
import pkgutil
import sys
from pathlib import Path

from threadpoolctl import threadpool_limits

if __name__ == "__main__":
    modules = pkgutil.iter_modules([Path(__file__).parent])
    for part in sys.argv[1:] or [it.name for it in modules if it.name != "__main__"]:
        module = importlib.import_module(f".{part}", __package__)
        with threadpool_limits(1):
            module.main()
