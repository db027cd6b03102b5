"""Whatever is done in whatever order, the page describes one result, or says that it is old."""

import csv
import os
import random

import pytest
from playwright.sync_api import expect

from components.kinds import view_of
from core.project import project_from

SEED = int(os.environ.get("GRAVFIT_TEST_SEED", 0))
# Each kind of step is taken this often, in a random order.
STEPS = {
    "load": 1,
    "upload": 1,
    "run": 4,
    "compare": 1,
    "edit": 3,
    "by_hand": 1,
    "undo": 2,
    "redo": 1,
    "restore": 2,
    "delete": 1,
    "reload": 1,
}


class User:
    def __init__(self, app, file):
        self.app, self.file, self.random = app, file, random.Random(SEED)

    def load(self):
        self.app.example(self.random.choice(["humble-dome", "gwo-sphere-5"]))

    def upload(self):
        self.app.upload(self.file)

    def run(self):
        self.app.run()

    def compare(self):
        self.app.run("Compare")

    def edit(self):
        app, kind = self.app, self.random.choice(["range", "regional", "body"])
        if kind == "range":
            app.type(app.part("depth", "high"), self.random.randint(40, 400))
        elif kind == "regional":
            app.choose("fit.regional", self.random.choice(["None", "Constant", "Linear"]))
        else:
            app.body(self.random.choice(["Sphere", "Horizontal cylinder"]))

    def by_hand(self):
        self.app.tick("Model by hand")
        self.app.type(self.app.part("depth", "value"), self.random.randint(5, 9))

    def undo(self):
        self._press_one(self.app.page.locator("#undo:enabled"))

    def redo(self):
        self._press_one(self.app.page.locator("#redo:enabled"))

    def restore(self, action="Restore"):
        self.app.tick("History")
        self._press_one(self.app.page.locator("#history").get_by_role("button", name=action))

    def delete(self):
        self.restore("Delete")

    def reload(self):
        before = stored(self.app)
        self.app.open()
        assert stored(self.app) == before

    def _press_one(self, buttons):
        if buttons.count():
            self.random.choice(buttons.all()).click()
            self.app.settle()


def stored(app):
    return project_from(app.page.evaluate("gravfit.project()"))


def at_stations(trace, profile):
    drawn = dict(zip(trace["x"], trace["y"], strict=True))
    return [drawn[x] for x in profile.x]


def asked_of(settings, result):
    """The settings that a result of this kind depends on."""
    fields = settings.to_dict()
    if result.kind == "compare":
        return fields["regional"], fields["excluded"]
    if result.settings.method == "hand":
        return fields | {"method": "hand"}
    return fields | {"bodies": [body | {"start": {}} for body in fields["bodies"]]}


def check(app, folder):
    """Returns the state that it found the page in."""
    project = stored(app)
    assert app.trace("Observed")["y"] == project.profile.g.tolist()
    if project.current is None:
        expect(app.headline).to_contain_text("Press Run")
        expect(app.table.locator("table")).to_have_count(0)
        assert app.trace("Calculated") is None
        return "empty"
    run = project.latest()
    result = run.result
    expect(app.headline).to_have_text(view_of(result).headline())
    rows = app.page.locator("#short-table tbody td:nth-child(2)")
    expect(rows).to_have_text([row[1] for row in view_of(run).short_table().rows if row[1:]])

    calculated = result.ranking[0].calculated if result.kind == "compare" else result.calculated
    curve = next(trace for trace in app.traces() if trace["width"] == 2.5)
    assert at_stations(curve, result.profile) == pytest.approx(calculated)
    with app.download("Curves (CSV)", folder, "export").open(encoding="utf-8-sig") as file:
        exported = list(csv.reader(file))[1:]
    assert [float(row[2]) for row in exported] == pytest.approx(calculated)

    same_settings = asked_of(project.settings.fit, result) == asked_of(result.settings, result)
    current = result.profile == project.profile and same_settings
    expect(app.page.locator("#stale")).to_be_visible(visible=not current)
    return "current" if current else "out of date"


def test_random_steps(app, sphere_file, tmp_path):
    user, found = User(app, sphere_file), set()
    steps = [name for name, count in STEPS.items() for _ in range(count)]
    user.random.shuffle(steps)
    # The last two make sure that a result is seen, whatever the seed.
    for number, step in enumerate([*steps, "load", "run"]):
        print(number, step)
        getattr(user, step)()
        app.settle()
        found.add(check(app, tmp_path))
    assert {"empty", "current"} <= found
