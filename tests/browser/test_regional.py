"""Separating the regional on the page, and the answers that it must not give."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.test_maps import on_map
from tests.cases import closed_form

X = np.arange(0.0, 1001, 10)
BODY = closed_form("sphere", X, amplitude=3600, depth=60, x0=430)
# As large as the body's anomaly, on a level like that of a raw Bouguer anomaly.
REGIONAL = -85 + 1.2 * (X / 1000) - 0.9 * np.cos(X / 260)
NOISE = np.random.default_rng(0).normal(0, 0.005, X.size)


def written(path, header, *columns):
    np.savetxt(path, np.column_stack(columns), delimiter=",", header=header, comments="")
    return path


@pytest.fixture
def raw(app, tmp_path):
    """The page, with a raw anomaly that has a column of the true regional beside it."""
    columns = X, BODY + REGIONAL + NOISE, REGIONAL
    app.upload(written(tmp_path / "raw.csv", "x (m),bouguer (mGal),trend (mGal)", *columns))
    app.act("Close")
    return app


def setting(app, name, kind="fit"):
    return app.page.evaluate(f"gravfit.work.settings.{kind}.{name}")


def regional_error(app):
    return np.abs(np.array(app.trace("Regional")["y"]) - REGIONAL).max()


def holds_the_regional(app):
    """At what share of the stations the band holds it."""
    around = np.array(app.trace("regional band")["y"])
    return np.mean((around[: X.size] <= REGIONAL) & (around[X.size :][::-1] >= REGIONAL))


def test_own_data_get_a_smooth_regional_that_shows_before_and_after_the_fit(raw):
    assert [setting(raw, "regional", kind) for kind in ("fit", "basin")] == ["smooth"] * 2
    assert regional_error(raw) < 0.2 * BODY.max()
    assert max(raw.trace("Residual")["y"]) == pytest.approx(BODY.max(), rel=0.2)
    raw.run()
    assert raw.value("depth") == pytest.approx(60, rel=0.05)
    assert holds_the_regional(raw) > 0.8
    assert raw.trace("Residual") is None
    # The body's own curve lies 85 mGal away, and must not flatten the plot.
    assert min(min(t["y"]) for t in raw.traces() if t["name"] in ("Observed", "Regional")) < -80
    assert raw.trace("Body") is None
    raw.example("mobrun")
    assert setting(raw, "regional") == "none"
    assert raw.trace("Regional") is None


def test_the_separation_can_be_stiffened_and_held_to_marked_stations(raw):
    height = raw.page.locator("#graph-fit").bounding_box()["height"]
    raw.act("Separate")
    expect(raw.headline).to_contain_text("The residual runs from")
    first = raw.trace("Regional")["y"]
    raw.act("Stiffer")
    assert setting(raw, "stiffness") == 2
    assert raw.trace("Regional")["y"] != first
    raw.act("Looser")
    assert raw.trace("Regional")["y"] == first

    top, bottom = (BODY + REGIONAL).max() + 0.05, REGIONAL.min() - 0.05
    raw.drag(raw.pixel(795, top), raw.pixel(1005, bottom))
    assert setting(raw, "background_stations") == list(range(80, 101))
    assert raw.trace("Background")["x"] == X[80:].tolist()
    misses = np.array(raw.trace("Residual")["y"])[80:]
    assert np.abs(misses).max() < 0.02
    raw.act("Undo")
    assert setting(raw, "background_stations") == []
    raw.act("Redo")
    raw.run()
    assert (
        raw.page.evaluate("gravfit.work.runs[0].result.settings.background_stations.length") == 21
    )
    expect(raw.page.locator("#regional-tools")).to_be_hidden()
    assert raw.page.locator("#graph-fit").bounding_box()["height"] == pytest.approx(height, abs=25)
    raw.act("Separate")
    expect(raw.headline).to_contain_text("fitted with the model")
    raw.act("Unmark all")
    assert raw.trace("Background") is None


@pytest.mark.parametrize("source", ["column", "file"])
def test_a_regional_of_ones_own_is_shown_used_and_kept(raw, tmp_path, source):
    raw.act("Separate")
    raw.act("Your own")
    if source == "column":
        raw.choose("page.regional_column", "trend")
    else:
        short = written(tmp_path / "short.csv", "x (m),g (mGal)", X[:50], REGIONAL[:50])
        raw.upload(short, into="regional-upload")
        expect(raw.status).to_contain_text("has no value at")
        other_units = written(tmp_path / "mine.csv", "x (km),g (uGal)", X / 1000, REGIONAL * 1000)
        raw.upload(other_units, into="regional-upload")
    expect(raw.sheet).to_be_hidden()
    assert regional_error(raw) < 1e-6
    assert raw.trace("Observed")["y"] == pytest.approx(BODY + REGIONAL + NOISE)
    raw.run()
    assert raw.value("depth") == pytest.approx(60, rel=0.02)
    raw.open()
    assert regional_error(raw) < 1e-6
    expect(raw.page.locator("#stale")).to_be_hidden()


def test_a_map_is_separated_and_marked_with_a_lasso(app, tmp_path):
    east, north = (axis.ravel() for axis in np.meshgrid(*[np.arange(0.0, 201, 10)] * 2))
    body = 12_000 / np.hypot(np.hypot(east - 120, north - 90), 20) ** 3
    regional = 30 + east / 100 + np.sin(north / 90)
    g = body + regional + np.random.default_rng(0).normal(0, 0.005, east.size)
    header = "easting (m),northing (m),bouguer (mGal)"
    app.upload(written(tmp_path / "map.csv", header, east, north, g))
    app.act("Close")
    app.act("Separate the regional")
    assert app.trace("layer")["name"] == "Residual (mGal)"
    app.choose("map.more", "Regional, 95%")
    assert app.trace("layer")["name"] == "Regional, 95% ± (µGal)"
    app.drag(on_map(app, -3, 203), on_map(app, 25, 175))
    marked = setting(app, "background_stations")
    places = app.page.evaluate("(n) => n.map((i) => gravfit.work.profile.x[i])", marked)
    assert (len(marked), max(places)) == (9, 20)
    app.run()
    assert app.value("depth") == pytest.approx(20, rel=0.05)


@pytest.mark.parametrize("task", ["Run", "Compare"])
def test_the_warning_that_offers_the_smooth_regional_applies_it(raw, task):
    raw.choose("fit.regional", "None")
    raw.run(task)
    warning = raw.page.locator("[data-code=regional]")
    expect(raw.page.locator(".warning").first).to_have_attribute("data-code", "regional")
    warning.get_by_role("button", name="Use a smooth regional").click()
    raw.page.wait_for_function("gravfit.work.runs.length === 2 && !gravfit.isRunning()")
    expect(warning).to_have_count(0)
    last = raw.page.evaluate("gravfit.work.runs[1].result")
    assert (last["kind"] == "compare", last["settings"]["regional"]) == (
        task == "Compare",
        "smooth",
    )


def test_noise_gives_no_depth(app, tmp_path):
    app.upload(written(tmp_path / "noise.csv", "x (m),g (mGal)", X, NOISE))
    app.run()
    expect(app.headline).to_have_text("No anomaly stands out from the regional and the noise")
    expect(app.page.locator(".warning").first).to_have_attribute("data-code", "no-anomaly")
    expect(app.status).to_have_text("Done, with 1 warning.")
    expect(app.table).not_to_contain_text("Depth", ignore_case=True)


def test_a_range_that_shuts_out_the_answer_is_the_first_warning(app):
    app.set_range("depth", 6.3, 10)
    app.run()
    first = app.page.locator(".warning").first
    expect(first).to_have_attribute("data-code", "at-bound")
    expect(first).to_contain_text("depth")
    first.get_by_role("button", name="Widen and rerun").click()
    app.page.wait_for_function("gravfit.work.runs.length === 2 && !gravfit.isRunning()")
    app.settle()
    assert app.value("depth") < 6.3


def test_a_rival_arrangement_can_be_shown(app, tmp_path):
    twins = sum(closed_form("sphere", X, amplitude=1600, depth=40, x0=x0) for x0 in (250, 750))
    app.upload(written(tmp_path / "twins.csv", "x (m),g (mGal)", X, twins + NOISE))
    app.choose("fit.regional", "None")
    app.run()
    app.page.locator("[data-code=multiple-solutions]").get_by_role("button", name="Show it").click()
    expect(app.sheet.locator(".scatterlayer .trace").first).to_be_attached()
    rival = app.trace("Calculated", "alternative-0")
    places = [app.value("position"), rival["x"][np.argmax(rival["y"])]]
    assert sorted(places) == pytest.approx([250, 750], abs=10)
    expect(app.sheet).to_contain_text("Depth to centre")
