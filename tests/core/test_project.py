"""What users stored must keep opening. The fixtures here are never regenerated."""

import json
from pathlib import Path

import numpy as np
import pytest

from components.actions import perform
from core import InputError, Map, compare, fit
from core.project import FORMAT_VERSION, Project, checked, open_project, project_from, rerun

FIXTURES = Path(__file__).parents[1] / "fixtures"
VERSION_1 = (FIXTURES / "version-1.gravfit.json").read_bytes()


def holds(new, old):
    """Whether everything in `old` is still in `new`, which may have gained fields."""
    if isinstance(old, dict):
        return all(holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


def in_the_old_form(project):
    """With everything put back where versions 1 and 2 had it."""

    def put_back(screen, fit):
        for index, body in enumerate(fit.get("bodies", [])):
            body |= screen.of_body(index).to_dict()

    fields = project.to_dict()
    dataset, subset = project.site.find(project.subset)
    fields["map"] = subset.excerpt and dataset.stations.to_dict()
    for backdrop in subset.backdrops:
        fields["backdrop"] = backdrop.to_dict() | {"image": project.files[backdrop.file]}
    put_back(project.settings.screen, fields["settings"]["fit"])
    for run, stored in zip(project.runs, fields["runs"], strict=True):
        put_back(run.screen, stored["result"]["settings"])
    return fields


def test_a_version_1_project_opens_whole_and_reruns():
    project, stored = open_project(VERSION_1), json.loads(VERSION_1)
    stored.pop("version")
    assert holds(in_the_old_form(project), stored)
    assert {run.result.kind for run in project.runs} == {"fit", "compare", "basin"}
    assert rerun(project).rmse == pytest.approx(project.latest().result.rmse)


def test_a_version_1_link_opens():
    code = (FIXTURES / "version-1.link").read_text().strip()
    changes = perform({"name": "follow_link", "arguments": {"code": code}})
    assert changes["origin"]["example"] == "gwo-sphere-5"
    assert changes["settings"]["fit"]["bodies"][0]["ranges"]["depth"] == [10, 30]


def test_a_version_2_project_opens_whole_and_reruns():
    """It holds a reduction, a map and its cut, Any shape, a basin, a hand model and a backdrop."""
    content = (FIXTURES / "version-2.gravfit.json").read_bytes()
    project, stored = open_project(content), json.loads(content)
    stored.pop("version")
    assert holds(in_the_old_form(project), stored)
    assert stored["map"] and stored["backdrop"] and project.runs[0].origin.fieldwork
    assert open_project(project.to_json().encode()) == project
    assert rerun(project).rmse == pytest.approx(project.latest().result.rmse)


def test_a_version_2_run_gets_its_map_back_and_a_backdrop_waits_for_its_profile():
    """The first was lost while the whole map was on show, and the second is under no run."""
    stored = json.loads((FIXTURES / "version-2.gravfit.json").read_bytes())
    stored |= {"profile": stored["map"], "map": None, "settings": {}, "current": None}
    stored["origin"]["excerpt"], stored["backdrop"]["profile"] = None, "Another"
    project = project_from(stored)
    cut = next(run for run in project.runs if run.origin.excerpt)
    assert project.site.find(cut.subset)[0].stations == project.profile == cut.dataset.stations
    assert project.earlier[-1].datasets[0].subsets[0].backdrops[0].file in project.files


def test_a_program_finds_the_stations_where_the_earlier_versions_had_them():
    project = open_project(VERSION_1)
    stored, released = json.loads(project.to_json()), json.loads(VERSION_1)
    assert stored["profile"]["g"] == released["profile"]["g"]
    for run, old in zip(stored["runs"], released["runs"], strict=True):
        assert run["result"]["profile"]["x"] == old["result"]["profile"]["x"]


def test_a_version_3_project_opens_whole_and_reruns():
    """A map with its file, lines, wells and a backdrop, after a survey that has a run."""
    content = (FIXTURES / "version-3.gravfit.json").read_bytes()
    project = open_project(content)
    (dataset,), (survey,) = project.site.datasets, project.earlier
    assert [subset.name for subset in dataset.subsets] == ["quarry.csv", "Line 1", "Road"]
    assert dataset.stations.g[list(dataset.excluded)].tolist() == [30]
    assert dataset.map.crs == "EPSG:32719"
    assert [entry.well.depth for entry in project.site.wells] == [120, 30]
    assert {dataset.source.token, dataset.subsets[2].backdrops[0].file} <= project.files.keys()
    assert survey.datasets[0].origin.fieldwork and len(survey.datasets[0].excluded) == 1
    assert [run.result.kind for run in project.runs] == ["compare", "fit", "basin", "fit"]
    on_map = project.runs[1].result  # It was stored without its curves.
    misfit = np.delete(on_map.profile.g - on_map.calculated, list(dataset.excluded))
    assert np.sqrt(np.mean(misfit**2)) == pytest.approx(on_map.rmse)
    assert rerun(project).rmse == pytest.approx(project.latest().result.rmse)


def test_a_version_3_link_opens():
    code = (FIXTURES / "version-3.link").read_text().strip()
    changes = perform({"name": "follow_link", "arguments": {"code": code}})
    assert changes["origin"]["excerpt"]["section"] == [0, 22, 44, 22]
    assert len(changes["site"]["datasets"][0]["excluded"]) == 1


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda p: p["shared"].pop(), "does not hold"),
        (lambda p: p["shared"].insert(0, {"$shared": 0}), "does not hold"),
        (lambda p: p.update(subset="none"), "no longer part"),
        (lambda p: p.update(current="none"), "current one is missing"),
        (lambda p: p.update(runs=7), "runs"),
        (lambda p: p["site"]["datasets"][0].update(excluded=[9999]), "excluded"),
        (lambda p: p["site"]["wells"][1].update(subset="none"), "does not have"),
        (lambda p: p["runs"][1]["result"].pop("bodies"), "curves"),
    ],
)
def test_a_damaged_version_3_file_is_refused(change, cause):
    fields = json.loads((FIXTURES / "version-3.gravfit.json").read_bytes())
    change(fields)
    for opening in (project_from, checked):
        with pytest.raises(InputError, match=f"damaged.*{cause}"):
            opening(fields)


def large_map(count):
    x, y = (axis.ravel() for axis in np.meshgrid(*[np.linspace(0, 1000, count)] * 2))
    g = 3e6 / ((x - 600) ** 2 + (y - 400) ** 2 + 150**2) ** 1.5 + 1e-7 * (x - 200) * y
    return Map(x, y, g + np.random.default_rng(0).normal(0, 0.005, x.size), "m")


@pytest.mark.parametrize(
    ("solve", "options"),
    [
        (fit, {"regional": "smooth", "excluded": range(40)}),
        (fit, {"regional": "linear", "uncertainty": False, "own_regional": np.ones(2500)}),
        (compare, {"regional": "smooth", "kinds": ["sphere", "vertical-cylinder"]}),
    ],
)
def test_curves_that_are_not_stored_are_computed_again(solve, options):
    result = solve(large_map(50), **options)
    text = Project.of(result).to_json()
    assert '"calculated"' not in text and '"curve"' not in text and text.count('"y": [') <= 2
    again = open_project(text.encode()).runs[0].result

    def leaves(value):
        if isinstance(value, dict | list):
            items = [value[key] for key in sorted(value)] if isinstance(value, dict) else value
            return [leaf for item in items for leaf in leaves(item)]
        return [value]

    assert leaves(again.to_dict()) == pytest.approx(leaves(result.to_dict()), abs=1e-9)


def test_a_version_2_blind_link_opens():
    code = (FIXTURES / "version-2.link").read_text().strip()
    changes = perform({"name": "follow_link", "arguments": {"code": code}})
    assert changes["origin"]["question"] == "How deep is the cavity?"
    assert changes["profile"]["name"] == "Exercise" and not changes["origin"]["bodies"]


def changed(change):
    fields = json.loads(VERSION_1)
    change(fields)
    return json.dumps(fields).encode()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (VERSION_1[:5000], "damaged"),
        (b"\x80\x04pickle", "not JSON"),
        (b"[1, 2]", "not a gravfit project"),
        (changed(lambda p: p.update(version=FORMAT_VERSION + 1)), "newer gravfit"),
        (changed(lambda p: p.pop("version")), "no format version"),
        (changed(lambda p: p.update(current="none")), "current one is missing"),
        (changed(lambda p: p["profile"]["g"].pop()), "anomaly values"),
        (changed(lambda p: p["runs"][0]["result"]["calculated"].pop()), "each station"),
        (
            changed(lambda p: p["runs"][0]["result"]["bodies"][0]["parameters"].clear()),
            "parameters",
        ),
        (changed(lambda p: p["runs"][0]["result"]["bodies"][0]["outline"].clear()), "outline"),
        (changed(lambda p: p["settings"]["fit"].update(excluded=[9999])), "excluded"),
        (changed(lambda p: p["origin"].update(bodies=[{"kind": "cube", "values": {}}])), "cube"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_or_newer_file_is_refused(content, cause):
    with pytest.raises(InputError, match=cause):
        open_project(content)
