"""The `gravfit` command."""

import sys
from pathlib import Path


def main() -> None:
    # `cli`, `components` and `core` import each other by these names, installed or not.
    sys.path.insert(0, str(Path(__file__).resolve().parent))
    from cli import run

    run()


if __name__ == "__main__":
    main()
