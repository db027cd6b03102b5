from contextlib import ExitStack

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driver import LAPTOP, Dashboard, engine, launch
from tests.cases import closed_form
from tests.servers import Server

# A test's page is closed before the optimising compilers could repay their work.
SHORT_LIVED = ["--js-flags=--no-opt --no-maglev"]
FORGET = """async () => {
  for (const {name} of await indexedDB.databases()) {
    await new Promise((resolve, reject) => {
      Object.assign(indexedDB.deleteDatabase(name), {onsuccess: resolve, onerror: reject});
    });
  }
}"""


@pytest.fixture(scope="session")
def playwright():
    with sync_playwright() as started:
        yield started


@pytest.fixture(scope="session")
def browser(playwright):
    return launch(playwright, SHORT_LIVED)


@pytest.fixture(scope="session")
def cached(playwright, tmp_path_factory):
    """A context that keeps the compiled scripts on disk, which halves the time to open a page."""
    kind, options = engine(playwright, SHORT_LIVED)
    profile = tmp_path_factory.getbasetemp() / "profile"
    with kind.launch_persistent_context(profile, viewport=LAPTOP, **options) as context:
        yield context


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server")) as started:
        yield started


@pytest.fixture
def newcomer(browser):
    """Makes browser contexts that have never seen the page."""
    with ExitStack() as stack:
        yield lambda **options: stack.enter_context(
            browser.new_context(**{"viewport": LAPTOP} | options)
        )


@pytest.fixture
def visit(newcomer):
    return lambda url, **options: Dashboard(newcomer(**options), url).open()


@pytest.fixture
def app(cached, server):
    """The first screen. No test may leave a console error or reach another origin."""
    dashboard = Dashboard(cached, server.url)
    with dashboard.page as page:
        # Any file of the same origin can drop what the last test stored.
        page.goto(f"{server.url}assets/icon.svg")
        page.evaluate(FORGET)
        yield dashboard.open()
    assert dashboard.errors == []
    own = (server.url, "data:", f"blob:{server.url}")
    assert [url for url in dashboard.requests if not url.startswith(own)] == []


@pytest.fixture
def sphere_file(tmp_path):
    """A sphere 120 m deep at 530 m, with noise of 0.5% of its peak."""
    x = np.arange(0.0, 1001, 10)
    g = closed_form("sphere", x, amplitude=14_400, depth=120, x0=530)
    g += np.random.default_rng(0).normal(0, 0.005, x.size)
    path = tmp_path / "survey.csv"
    np.savetxt(path, np.column_stack([x, g]), delimiter=",", header="x (m),g (mGal)", comments="")
    return path
