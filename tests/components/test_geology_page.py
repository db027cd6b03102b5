"""Rock units on the page: gestures, the form's actions, results, and other programs' models."""

import csv
import io
import json
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import core
from components.geology.editing import Edit
from components.kinds import view_of
from components.panels import results, sidebar, stage
from core import Geology, InputError, Profile
from core.kinds import Settings
from core.project import Run
from tests.core.geology.test_geology_files import gmsys_files
from tests.gmt import run_gmt
from tests.pages import Page

SNAP = {"joined": True, "reach": (100, 50)}
LEFT = [(1000, 300), (3000, 300), (3000, 900), (1000, 900)]
RIGHT = [(3000, 300), (5000, 300), (5000, 900), (3000, 900)]
BOW_TIE = [(1000, 300), (3000, 900), (3000, 300), (1000, 900)]
LINE = Profile(np.linspace(0, 6000, 13), np.arange(13.0), "m")


@pytest.fixture
def page():
    """Sediments, a sketched basement and a granite, with two boreholes."""
    page = Page()
    page.do("example", key="basin-and-granite")
    return page


def geology(page):
    return Settings.from_dict(page.state["settings"]).section.geology


def names(page):
    return [rock.name for rock in geology(page).units]


def with_units(page, *units):
    page.state["settings"]["section"] |= {"geology": {"units": list(units)}, "task": "drawn"}


def body(name, outline, density=2500):
    return {"name": name, "density": density, "outline": outline}


def by_hand(page):
    page.state["run"] = None
    result = page.do("hand_result")["hand"]
    page.state["run"] = {"id": "1", "name": "By hand 1", "result": result}
    return result


def drawn(page, tool="hand"):
    return stage.draw(page.state | {"tool": tool, "revision": 1})


def exported(page, what):
    return page.do("export", what=what)["download"]["text"]


def test_a_vertex_snaps_to_a_neighbour_or_a_pick_and_only_within_reach(page):
    def dragged(shift, **manner):
        edit = {"kind": "drag", "body": 1, "index": 3, "shift": shift, **manner}
        tried = page.do("try_edit", edit=edit)["tried"]["figure"]
        return tuple(tried["layout"]["meta"]["bodies"][1]["handles"][3])

    assert dragged((1550, 320), **SNAP) == (8600, 700)
    assert dragged((1550, 320)) == (8550, 720)
    assert dragged((1450, 320), **SNAP) == (8450, 720)
    # The top of the granite in B2 is given below the ground, which is 208 m high there.
    assert dragged((1960, 230), **SNAP) == pytest.approx((9000, 640))


def test_units_that_share_an_edge_keep_it_unless_snapping_is_off(page):
    with_units(page, body("Left", LEFT), body("Right", RIGHT))
    page.do("make_edit", edit={"kind": "insert", "body": 0, "index": 1, "shift": (400, 0), **SNAP})
    page.do("make_edit", edit={"kind": "drag", "body": 1, "index": 0, "shift": (30, 10), **SNAP})
    left, right = (set(rock.points) for rock in geology(page).units)
    assert left & right == {(3030, 310), (3400, 600), (3000, 900)}
    page.do("make_edit", edit={"kind": "delete", "body": 0, "index": 2, "joined": True})
    page.do("make_edit", edit={"kind": "drag", "body": 1, "index": 0, "shift": (500, 0)})
    left, right = (set(rock.points) for rock in geology(page).units)
    assert (left & right, len(left), len(right)) == ({(3000, 900)}, 4, 4)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.lists(
        st.fixed_dictionaries(
            {
                "kind": st.sampled_from(["drag", "move", "insert", "delete"]),
                "body": st.integers(0, 4),
                "index": st.integers(0, 4),
                "shift": st.tuples(st.integers(-2500, 2500), st.integers(-700, 700)),
                "joined": st.booleans(),
                "reach": st.just((300, 200)),
            }
        ),
        max_size=6,
    )
)
def test_no_gestures_leave_a_section_that_cannot_be_computed(gestures):
    cover = {"name": "Cover", "density": 2200, "top": "ground"}
    floor = {"name": "Floor", "density": 2700, "top": [(0, 900), (3000, 900), (6000, 700)]}
    rocks = Geology(units=[cover, floor, body("Left", LEFT), body("Right", RIGHT)])
    for gesture in gestures:
        try:
            rocks = Edit.from_dict(gesture).applied(LINE, rocks, [(2000, 500)])
        except InputError:
            continue
        assert np.isfinite(rocks.anomaly(LINE)).all()
    assert len(rocks.units) == 4


def test_a_change_that_makes_a_unit_cross_itself_is_named_and_changes_nothing(page):
    before = geology(page)
    typed = "\n".join(f"{x} {-depth}" for x, depth in BOW_TIE)
    for refused in (
        page.act("make_edit", edit={"kind": "draw", "body": 2, "points": BOW_TIE}),
        page.act("change_unit", index=2, name="vertices", value=typed),
    ):
        assert "Granite crosses itself at distance 2000, 600 below height 0" in refused["error"]
    assert geology(page) == before


def test_a_stored_unit_that_crosses_itself_is_still_drawn_and_can_be_mended(page):
    with_units(page, body("Knot", BOW_TIE), body("Right", RIGHT))
    figure, _, _, verdict = drawn(page)
    assert verdict["valid"] and "Knot crosses itself" in verdict["problem"]
    assert list(figure["layout"]["meta"]["bodies"][0]["handles"]) == BOW_TIE
    page.do("make_edit", edit={"kind": "drag", "body": 0, "index": 0, "shift": (10, 0)})
    page.do("make_edit", edit={"kind": "delete", "body": 0, "index": 1})
    assert "problem" not in drawn(page)[3]


def test_units_keep_their_colours_and_new_layers_go_before_the_bodies(page):
    colours = dict(zip(names(page), geology(page).colours, strict=True))
    page.do("add_unit", shape="layer")
    assert names(page) == ["Sediments", "Basement", "Layer 1", "Granite"]
    assert geology(page).units[2].points[0][1] > 500
    assert "Layer 1 now replaces Granite" in page.do("move_unit", index=3, step=-1)["note"]
    page.do("remove_unit", index=0)
    assert geology(page).colours[:2] == [colours["Basement"], colours["Granite"]]
    assert len(set(geology(page).colours)) == 3


def test_the_horizon_to_fit_follows_its_name_and_goes_with_its_unit(page):
    page.do("change_unit", index=1, name="name", value=" Slate ")
    assert page.state["settings"]["section"]["horizon"] == "Slate"
    page.do("remove_unit", index=1)
    assert page.state["settings"]["section"]["task"] == "drawn"


def test_a_layer_made_a_body_and_back_has_its_horizon(page):
    top = geology(page).units[1].top
    page.do("change_unit", index=1, name="shape", value="body")
    assert geology(page).units[1].outline[: len(top)] == top
    page.do("change_unit", index=1, name="shape", value="layer")
    assert geology(page).units[1].top == top


@pytest.mark.parametrize(
    "text", ["0 -10.5\n900 −20", "0,-10.5\n\n900, -20", "# x z\n0\t-10,5\n900;-20"]
)
def test_typed_vertices_are_elevations_as_on_the_axis(page, text):
    page.do("change_unit", index=1, name="vertices", value=text)
    assert geology(page).units[1].top == ((0, 10.5), (900, 20))


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("name", " ", "needs a name"),
        ("density", None, "a density"),
        ("density", "heavy", "must be a number"),
        ("density", -200, "is a contrast"),
        ("density_low", 9000, "reversed"),
        ("colour", "red", "#e8a09a"),
        ("vertices", "0 1\n2", "Line 2"),
        ("vertices", "0 nan", "number"),
        ("vertices", "0\t-20\n1,250\t-300", "1,250, on line 2 of the vertices, may mark thousands"),
    ],
)
def test_a_bad_value_is_named_and_changes_nothing(page, name, value, cause):
    before = geology(page)
    assert cause in page.act("change_unit", index=1, name=name, value=value)["error"]
    assert geology(page) == before


def test_one_plainly_decimal_comma_settles_the_others(page):
    page.do("change_unit", index=1, name="vertices", value="0,125 -1,5\n1,250 -2,000")
    assert geology(page).units[1].top == ((0.125, 1.5), (1.25, 2))


def test_a_horizon_can_be_put_through_its_wells(page):
    page.do("through_picks", index=1)
    assert np.array(geology(page).units[1].top) == pytest.approx(
        np.array([[2500, 250], [9000, 200]])
    )


def test_contrasts_stay_when_the_reference_comes_or_goes(page):
    before = by_hand(page)["calculated"]
    page.do("change_reference", value=0)
    assert [rock.density for rock in geology(page).units] == [-320, 80, -50]
    page.do("change_reference", value=2000)
    assert geology(page).units[0].density == 1680
    assert by_hand(page)["calculated"] == pytest.approx(before)


def fitted_density(page):
    page.do("change_unit", index=0, name="fitted", value=True)
    assert page.do("fit_the_densities")["run"]
    page.state["run"] = page.run()
    return page.state["run"]["result"]["densities"][0]["value"]


def test_taking_a_fitted_density_keeps_what_was_drawn_since(page):
    assert "Tick" in page.act("fit_the_densities")["error"]
    found = fitted_density(page)
    assert drawn(page, "zoom")[2]
    page.do("make_edit", edit={"kind": "move", "body": 2, "shift": (100, 0)})
    page.do("move_unit", index=0, step=1)
    assert not drawn(page, "zoom")[2]
    page.do("take_into_section")
    _, sediments, granite = geology(page).units
    assert sediments.density == pytest.approx(found, abs=0.05) != 2350
    assert granite.points[0] == (8700, 700)


@pytest.mark.parametrize(
    "task", ["drawn", "densities", pytest.param("horizon", marks=pytest.mark.long)]
)
def test_the_script_the_tables_and_gmt_reproduce_each_kind_of_run(page, task, tmp_path):
    page.do("change_unit", index=0, name="fitted", value=True)
    page.state["settings"]["section"] |= {"task": task, "iterations": 20, "seed": 3}
    page.state["run"] = page.run()
    result = Run.from_dict(page.state["run"]).result
    script = {}
    exec(exported(page, "reproduce.py").replace("gravfit.core", core.__name__), script)
    assert script["result"].calculated == pytest.approx(result.calculated)
    rows = list(csv.DictReader(io.StringIO(exported(page, "curves.csv"))))
    parts = [name for name in rows[0] if name.startswith("unit ")]
    units = np.array([[float(row[name]) for name in parts] for row in rows]).sum(axis=1)
    regional = np.array([float(row["regional (mGal)"]) for row in rows])
    assert units + regional == pytest.approx(result.calculated, abs=1e-3)
    file = page.do("export", what="section.txt")["download"]
    assert run_gmt(file["text"], file["name"], tmp_path) == pytest.approx(units, abs=0.01)
    report = page.report()
    assert view_of(result).headline() in report
    assert "reference density of 2670" in report and "Granite 2620" in report
    assert results.differences([Run.from_dict(page.state["run"])] * 2).rows == []


def test_a_name_stays_text_everywhere(page):
    name = "=<b>x</b>%{y}\"'</script>"
    page.do("change_unit", index=2, name="name", value=name)
    by_hand(page)
    figures = [drawn(page)[0]["data"], results.draw(page.state["run"])["graph-units.figure"]]
    for text in (*map(json.dumps, figures), page.report()):
        assert "<b>x" not in text and "&lt;b&gt;x" in text.replace("\\u0026", "&")
    for what in ("units.csv", "parameters.csv", "curves.csv"):
        cells = [cell for row in csv.reader(io.StringIO(exported(page, what))) for cell in row]
        assert any(name in cell for cell in cells) and name not in cells
    script = {}
    exec(exported(page, "reproduce.py").replace("gravfit.core", core.__name__), script)
    assert script["result"].geology.units[2].name == name


def test_a_link_carries_the_section_and_a_blind_one_does_not(page):
    page.do("change_unit", index=2, name="density", value=2555)
    for blind, wanted in ((False, geology(page)), (True, Geology())):
        address = page.do("change_link", address="", blind=blind)["made"]["address"]
        student = Page()
        student.do("follow_link", code=address.partition("=")[2])
        assert geology(student) == wanted


def test_known_units_follow_the_section_show_on_the_figure_and_can_be_turned_off(page):
    def seen():
        page.state["settings"]["mode"] = "bodies"
        return "Granite 2500" in json.dumps(drawn(page, "zoom")[0])

    page.do("use_known_geology", used=True)
    page.do("change_unit", index=2, name="density", value=2500)
    assert Settings.from_dict(page.state["settings"]).fit.geology == geology(page)
    assert seen()
    page.do("use_known_geology", used=False)
    assert not seen() and page.state["settings"]["fit"]["geology"] is None
    assert len(geology(page).units) == 3


def test_fifty_units_of_five_thousand_vertices_are_drawn_and_edited_with_a_short_form(page):
    x = np.linspace(0, 12_000, 100)
    tops = (np.column_stack([x, 40 * n + 15 * np.sin(x / 700 + n)]).tolist() for n in range(50))
    with_units(
        page, *({"name": f"Bed {n}", "density": 2200 + n, "top": it} for n, it in enumerate(tops))
    )
    page.do("make_edit", edit={"kind": "drag", "body": 30, "index": 50, "shift": (0, 90), **SNAP})
    figure, headline, _, _ = drawn(page)
    assert "50 units" in headline
    assert sum(trace.get("fill") == "toself" for trace in figure["data"]) == 50
    assert str(sidebar.forms(page.state)).count("'field': 'unit.") < 10
    assert (
        len(
            view_of(Run.from_dict({"id": "1", "name": "", "result": by_hand(page)}))
            .short_table()
            .rows
        )
        <= 12
    )


def polygons(count, step):
    boxes = ([(x, 100), (x + 400, 100), (x + 400, 500), (x, 500)] for x in step * np.arange(count))
    return "".join("> -200\n" + "".join(f"{x} {z}\n" for x, z in box) for box in boxes)


@pytest.mark.parametrize(
    ("count", "step", "mode"), [(2, 500, "bodies"), (2, 200, "geology"), (20, 500, "geology")]
)
def test_gmt_polygons_that_bodies_cannot_hold_become_units(page, count, step, mode, tmp_path):
    page.state["settings"] |= {"mode": "bodies"}
    page.state["settings"]["section"]["regional"] = "none"
    before = page.state["settings"]
    page.do("import_model", name="model.txt", text=polygons(count, step))
    assert page.state["settings"] == before
    page.do(
        "import_in_units",
        **json.loads(getattr(page.state["sheet"][-1], "data-arguments")),
        units="m",
        vertical="down",
    )
    assert page.state["settings"]["mode"] == mode
    profile = page.state["profile"]
    rows = "\n".join(
        f"{x} {-height}" for x, height in zip(profile["x"], profile["height"], strict=True)
    )
    (tmp_path / "stations.txt").write_text(rows)
    header = "# To make it: true\n# run: gmt talwani2d model.txt -Nstations.txt\n"
    wanted = run_gmt(header + polygons(count, step), "model.txt", tmp_path)
    assert by_hand(page)["calculated"] == pytest.approx(wanted, abs=0.01)


def zipped(files):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(f"model/{name}", content)
            archive.writestr(f"__MACOSX/model/._{name}", b"\0")
    return {"model.zip": packed.getvalue()}


@pytest.mark.parametrize("pack", [dict, zipped])
def test_a_gmsys_model_opens_with_its_stations_and_wells_beside_the_open_site(page, pack):
    before = geology(page)
    assert "settings" not in page.drop(pack(dict(gmsys_files())))
    assert "11 stations, 2 wells" in page.press("Add")["note"]
    assert {"Sediments", "Pluton"} < set(names(page))
    assert {well["name"] for well in by_hand(page)["settings"]["wells"]} == {"Deep 1", "Shallow"}
    page.do("show_subset", subset=next(iter(page.subsets.values())))
    assert geology(page) == before


def test_rangitoto_opens_and_is_shown_to_the_depth_of_its_volcano(field):
    page = Page()
    opened = page.drop({path.name: path.read_bytes() for path in (field / "rangitoto").iterdir()})
    assert "42 stations, 3 wells" in opened["note"]
    assert by_hand(page)["rmse"] < 1
    # Its blocks run 30,000 km to each side, and 50 km down.
    assert -3 < drawn(page)[0]["layout"]["yaxis3"]["range"][0] < -0.2


@pytest.mark.parametrize(
    ("files", "cause"),
    [({"model.zip": b"PK\3\4 cut short"}, "damaged"), ({"line.sur": "1\n"}, "lacks its .blk")],
)
def test_a_broken_model_is_named_and_changes_nothing(page, files, cause):
    assert list(refused := page.drop(files)) == ["error"]
    assert cause in refused["error"]
