from pathlib import Path

import pytest

METERS = Path(__file__).parents[4] / "shared" / "meters"


@pytest.fixture(scope="session")
def meters():
    """The folder of other people's gravimeter files, which is never committed."""
    if not METERS.is_dir():
        pytest.skip("the gravimeter files are not at ../shared/meters")
    return METERS
