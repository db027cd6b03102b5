"""Compare with a contrast and a strike, and the way on from it."""

import numpy as np
from playwright.sync_api import expect

from core.bodies.kernels import finite_polygon_anomaly
from tests.geology import anomaly

X = np.linspace(0, 1000, 61)


def survey(folder, g):
    g = g + np.random.default_rng(0).normal(0, 0.005 * np.abs(g).max(), X.size)
    path = folder / "line.csv"
    np.savetxt(path, np.column_stack([X, g]), delimiter=",", header="x (m),g (mGal)", comments="")
    return path


def test_a_contrast_and_a_strike_lead_to_the_block(app, tmp_path):
    corners = np.array([[380.0, 620, 620, 380], [30, 30, 130, 130]])
    app.upload(survey(tmp_path, 500 * finite_polygon_anomaly(X, 0.0, *corners, (-60, 700))))
    app.run()
    expect(app.page.locator("#assumed")).to_contain_text("slant distance")
    app.number("fit.bodies.0.density_contrast", 500)
    app.number("fit.bodies.0.strike", "-60:700")
    app.run("Compare")
    expect(app.headline).to_contain_text("The block fits best")
    expect(app.page.locator("#assumed")).to_contain_text("Finite cylinder, set aside")
    app.run("Use")
    expect(app.headline).to_contain_text("Block, top")
    expect(app.control("fit.bodies.0.strike", "number")).to_have_value("-60:700")
    assert abs(app.value("top") - 30) < 3


def test_when_none_fits_one_click_fits_any_shape(app, tmp_path):
    outline = [(300, 20), (420, 20), (420, 110), (700, 110), (700, 190), (300, 190)]
    app.upload(survey(tmp_path, anomaly(outline, -400, X)))
    app.number("fit.bodies.0.density_contrast", -400)
    app.choose("fit.regional", "None")
    app.run("Compare")
    expect(app.headline).to_contain_text("None of these bodies fits")
    app.run("Fit Any shape")
    assert abs(app.value("depth to top") - 20) < 12
