from pathlib import Path

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

FIELD = Path(__file__).parents[2] / "shared" / "field"
LONGEST_FIRST = ("tests/browser", "tests/serving", "tests/test_installation")
MAIN_JOB = "tests/browser/test_main_job.py"


def pytest_itemcollected(item):
    """Of the tests that start a server or a browser, only the main job is in the quick tier."""
    if item.nodeid.startswith(LONGEST_FIRST) and not item.nodeid.startswith(MAIN_JOB):
        item.add_marker(pytest.mark.long)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """Short files come last, so that no worker is left alone with a long one."""
    items.sort(key=lambda item: [item.nodeid.startswith(s) for s in LONGEST_FIRST], reverse=True)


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
