from pathlib import Path

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

FIELD = Path(__file__).parents[2] / "shared" / "field"


@pytest.fixture(scope="session")
def field():
    """The folder of other people's field data, which is never committed."""
    if not FIELD.is_dir():
        pytest.skip("the field data are not at ../shared/field")
    return FIELD


@pytest.fixture(scope="session", autouse=True)
def _private_cache_and_one_thread(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch, threadpool_limits(1):
        patch.setenv("GRAVFIT_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield
