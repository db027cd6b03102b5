import numpy as np
import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driver import Dashboard, launch
from tests.cases import closed_form
from tests.servers import Server


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server")) as started:
        yield started


@pytest.fixture
def visit(browser):
    """Opens pages, each in a browser context of its own."""
    opened = []

    def visit(url, **options):
        opened.append(Dashboard(browser, url, **options))
        return opened[-1].open()

    yield visit
    for dashboard in opened:
        dashboard.context.close()


@pytest.fixture
def app(visit, server):
    """The first screen. No test may leave a console error or reach another origin."""
    dashboard = visit(server.url)
    yield dashboard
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
