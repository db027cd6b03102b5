"""Whatever is done in whatever order, the page describes one result or says that it is old,
nothing that the user brought goes unasked, and Undo takes back one step."""

import csv
import os
import random

import numpy as np
import pytest
from playwright.sync_api import expect

from components.kinds import view_of
from core import Map
from core.inversion import Model, hand_settings
from core.project import project_from
from tests.browser.test_maps import sphere, write

SEED = int(os.environ.get("GRAVFIT_TEST_SEED", 0))
# Each kind of step is taken this often, in a random order.
STEPS = {
    "load": 1,
    "upload": 2,
    "drop_wells": 1,
    "type_well": 1,
    "cut": 2,
    "exclude": 2,
    "rename": 1,
    "duplicate": 1,
    "run": 4,
    "compare": 1,
    "edit": 3,
    "by_hand": 1,
    "undo": 2,
    "redo": 1,
    "restore": 2,
    "delete": 1,
    "reload": 2,
}
# These ask for something to go, or for an earlier state.
ASKING = {"load", "undo", "redo", "delete"}
# These make no step to undo: runs and their names are outside it.
NOT_UNDONE = {"run", "compare", "rename", "undo", "redo", "reload", "duplicate"}


class User:
    """A step that takes several gestures calls `mark` before the last one that can be undone."""

    def __init__(self, app, files, wells):
        self.app, self.files, self.wells, self.random = app, files, wells, random.Random(SEED)
        self.before = None

    def mark(self):
        self.before = stored(self.app)

    def load(self):
        self.app.example(self.random.choice(["humble-dome", "gwo-sphere-5"]))

    def upload(self, file=None):
        self.app.upload(file or self.random.choice(self.files))
        if self.app.sheet.get_by_text("Add or replace?").count():
            self.app.answer("Add")

    def drop_wells(self):
        self.app.upload(self.wells)

    def type_well(self):
        self.app.act("+ Add a well")
        self.mark()
        self.app.number(f"well.{len(self.before.site.wells) - 1}.top", self.random.randint(3, 90))

    def cut(self):
        self._show("map.csv")
        self.mark()
        self.app.cut(0, self.random.randint(300, 500), 1000, 400, width=150)

    def exclude(self):
        self._show_a_line()
        self.app.tick("Exclude stations")
        self.mark()
        observed = self.app.trace("Observed")
        at = self.random.randrange(len(observed["x"]))
        self.app.page.evaluate("x => gravfit.ask('exclude', {x})", [observed["x"][at]])

    def rename(self):
        self.app.tick("History")
        names = self.app.page.locator("#history").get_by_role("textbox")
        if names.count():
            self.app.type(self.random.choice(names.all()), f"Name {self.random.randrange(1000)}")

    def duplicate(self):
        copy = self.app.duplicate()
        assert brought(stored(copy)) == brought(self.before)
        copy.example("mobrun")
        copy.page.close()
        self.reload()

    def _show(self, name):
        names = [dataset.stations.name for dataset in stored(self.app).site.datasets]
        if name not in names:
            self.upload(next(file for file in self.files if file.name == name))
        elif stored(self.app).profile.name != name:
            self.app.choose("site.subset", name)

    def _show_a_line(self):
        if isinstance(stored(self.app).profile, Map):
            self.cut()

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
        self._show_a_line()
        self.app.tick("Model by hand")
        self.mark()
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
    return project_from(app.page.evaluate("gravfit.project(gravfit.spareSites())"))


def at_stations(trace, profile):
    drawn = dict(zip(trace["x"], trace["y"], strict=True))
    return [drawn[x] for x in profile.x]


def asked_of(settings, result):
    """The settings that a result of this kind depends on."""
    fields = settings.to_dict()
    if result.kind == "compare":
        return fields["regional"], fields["excluded"]
    return fields | {"bodies": [body | {"start": {}} for body in fields["bodies"]]}


def check(app, folder):
    """Returns the state that it found the page in."""
    project = stored(app)
    on_map = isinstance(project.profile, Map)
    kept = project.profile.without(project.settings.fit.excluded)
    shown = app.trace("stations" if on_map else "Observed")
    assert shown["y"] == (kept.y if on_map else kept.g).tolist()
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
    if not on_map:
        curve = next(trace for trace in app.traces() if trace["width"] == 2.5)
        assert at_stations(curve, result.profile) == pytest.approx(calculated)
    title = "Residuals (CSV)" if on_map else "Curves (CSV)"
    with app.download(title, folder, "export").open(encoding="utf-8-sig") as file:
        exported = list(csv.reader(file))[1:]
    assert [float(row[2 + on_map]) for row in exported] == pytest.approx(calculated)

    same_settings = asked_of(project.settings.fit, result) == asked_of(result.settings, result)
    if result.settings.method == "hand":
        same_settings = (
            hand_settings(Model(project.profile, project.settings.fit)) == result.settings
        )
    current = result.profile == project.profile and same_settings
    expect(app.page.locator("#stale")).to_be_visible(visible=not current)
    return "current" if current else "out of date"


def brought(project):
    """All that the user brought, drew or typed, each thing under a key of its own."""
    runs = [run for run in project.runs if not run.name.startswith(("By hand", "Example"))]
    things = {("run", run.id): run.name for run in runs}
    for dataset in project.site.datasets:
        if dataset.source:
            things["file", dataset.id] = project.files[dataset.source.token]
        things |= {("line", line.id): line.excerpt for line in dataset.subsets[1:]}
        things |= {("excluded", dataset.id, at): True for at in dataset.excluded}
    return things | {("well", it.well.name): it.well.top for it in project.site.wells}


def lost(step, before, after, status):
    old, new = brought(before), brought(after)
    if step == "restore" and before.site.id != after.site.id:
        left = next((site for site in after.earlier if site.id == before.site.id), after.site)
        new = brought(after.model_copy(update={"site": left}))
    if not before.site.holds_own_work or (step == "restore" and "exclusion" in status):
        old = {key: value for key, value in old.items() if key[0] != "excluded"}
    if step in ("rename", "type_well"):
        return old.keys() - new.keys()
    return {key for key in old if key not in new or new[key] != old[key]}


def undone(project):
    """What Undo and Redo bring back. A model by hand is a run that follows its settings."""
    runs = [run.id for run in project.runs if run.name[:7] != "By hand"]
    return project.site, project.subset, project.profile, project.settings, runs


def test_random_steps(app, sphere_file, tmp_path):
    east, north = np.random.default_rng(0).uniform(0, 1000, (2, 150))
    header = "Easting (m),Northing (m),Anomaly (mGal)"
    files = [sphere_file, write(tmp_path / "map.csv", header, east, north, sphere(east, north))]
    (tmp_path / "wells.csv").write_text("Well,Easting (m),Northing (m),Top (m)\nA,600,410,80")
    user, found = User(app, files, tmp_path / "wells.csv"), set()
    steps = [name for name, count in STEPS.items() for _ in range(count)]
    user.random.shuffle(steps)
    # The last two make sure that a result is seen, whatever the seed.
    for number, step in enumerate([*steps, "load", "run"]):
        print(number, step)
        user.mark()
        before = user.before
        getattr(user, step)()
        app.settle()
        status = app.status.inner_text()
        found.add(check(app, tmp_path))
        after = stored(app)
        assert step in ASKING or not lost(step, before, after, status)
        if step not in NOT_UNDONE and undone(after) != undone(user.before):
            for button, expected in (("Undo", user.before), ("Redo", after)):
                app.act(button)
                assert undone(stored(app)) == undone(expected), button
    assert {"empty", "current"} <= found
