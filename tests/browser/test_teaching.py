"""What a lecturer shows, and hands out."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.servers import wait_for


def test_a_race_draws_as_it_runs_and_ends_in_a_sentence(app):
    verdict = app.page.locator("#race-verdict")
    app.tick("Race")
    app.run("Start the race")
    curves = [t for t in app.traces("race") if "%" in (t["name"] or "")]
    assert [curve["name"].split()[0] for curve in curves] == ["IGWO", "GWO", "PSO"]
    assert len({curve["x"][-1] for curve in curves}) == 1
    expect(verdict).to_contain_text("of 30 runs")

    app.tick("With random search and least squares")
    app.run("Start the race")
    expect(verdict).to_contain_text("random search in")
    curves = [t for t in app.traces("race") if "%" in (t["name"] or "")]
    assert (len(curves), len({curve["x"][-1] for curve in curves})) == (5, 1)

    app.number("fit.iterations", 20_000)
    expect(verdict).to_be_empty()
    app.press("Start the race")
    assert wait_for(lambda: app.trace("Goal", "race"))
    app.act("Cancel")
    expect(verdict).to_be_empty()


def test_a_replay_moves_the_pack_the_section_and_the_curve(app):
    app.run()
    result = app.headline.inner_text()
    app.tick("Replay")
    app.run("Record")
    scattered = app.trace("Agents", "replay")["x"]
    assert len(app.trace("Leaders", "replay")["x"]) == 3
    app.press("Play")
    expect(app.headline).to_contain_text("iteration 25")
    expect(app.page.locator("#replay-verdict")).to_contain_text("the last one allowed")
    gathered, curve = app.trace("Agents", "replay")["x"], app.trace("Best so far")["y"]
    assert np.ptp(gathered) < np.ptp(scattered) / 3
    assert app.trace("Agents")["x"] == pytest.approx(gathered)
    app.page.locator("#player").get_by_role("slider").press("Home")
    expect(app.headline).to_contain_text("iteration 0")
    assert app.trace("Agents")["x"] == pytest.approx(scattered)
    observed = np.array(app.trace("Observed")["y"])
    assert np.std(app.trace("Best so far")["y"] - observed) > np.std(curve - observed)
    app.tick("History")
    expect(app.headline).to_have_text(result)
    assert wait_for(lambda: app.trace("Agents") is None)


def test_the_runs_and_the_posterior_share_axes_and_any_pair_is_scattered(app, sphere_file):
    app.upload(sphere_file)
    app.run()
    app.tick("Histograms")
    app.act("Set beside the posterior")
    assert app.trace("Runs", "posterior")["x"] == app.trace("Posterior", "posterior")["x"]
    assert sum(app.trace("Runs", "posterior")["y"]) == pytest.approx(1)
    app.page.locator("#scatter-across").click()
    app.page.locator(".dash-dropdown-content").get_by_text("Position").click()
    app.settle()
    assert np.mean(app.trace("Posterior", "scatter")["x"]) == pytest.approx(530, abs=2)
    assert len(app.trace("Runs", "scatter")["x"]) == 10


def test_an_exercise_keeps_its_question_in_view_and_its_answer_out(app):
    app.act("Help")
    app.page.get_by_role("button", name="Load its profile").nth(1).click()
    question = app.page.locator("#exercise")
    expect(question).to_contain_text("Which bodies fit")
    app.settle()
    assert "cylinder" not in app.page.locator("#page").inner_text().lower()
    app.act("Present")
    expect(question).to_be_in_viewport(ratio=1)
    app.open()
    expect(question).to_contain_text("Which bodies fit")
    app.example("humble-dome")
    expect(question).to_be_hidden()


def test_a_blind_link_brings_the_stations_and_the_question_and_no_truth(app, visit):
    app.example("gwo-sphere-5")
    app.page.locator("#export summary").click()
    app.act("Link for a class")
    app.type(app.control("link.question", "text"), "How <b>deep</b>?")
    app.tick("Blind")
    student = visit(app.page.locator("#link").input_value())
    expect(student.page.locator("#exercise")).to_have_text("How <b>deep</b>?")
    student.settle()
    assert student.trace("Observed")["y"] == pytest.approx(app.trace("Observed")["y"])
    student.run()
    assert student.value("depth") == pytest.approx(20, rel=0.05)
    assert student.trace("Truth") is None
    expect(student.table).not_to_contain_text("Truth")
