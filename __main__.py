"""The `gravfit` command."""

import gc
import sys
from pathlib import Path


def main() -> None:
    # `cli`, `components` and `core` import each other by these names, installed or not.
    sys.path.insert(0, str(Path(__file__).resolve().parent))
    # Imports make many objects and no garbage, so collecting during or after them is wasted.
    gc.disable()
    from cli import run

    gc.freeze()
    gc.enable()
    run()


if __name__ == "__main__":
    main()
