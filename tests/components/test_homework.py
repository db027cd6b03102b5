"""The links and the key, as the page gets them."""

import csv
import io

import pytest

from components.actions import perform
from components.state import Work
from components.uploads import NeedsWorker, action_context
from core import fit
from core.project import Origin, Settings
from tests.components.test_links import contents

RANGES = {"density": (-800, -400), "radius": (30, 45), "depth": (70, 140), "x0": (350, 650)}
TYPED = {"start": 0, "length": 1000, "spacing": 20, "noise": 0.5, "address": "http://room.test/"}
for name, ends in RANGES.items():
    TYPED |= {f"{name}-low": ends[0], f"{name}-high": ends[1]}


def made(names="Ana\nBo", **typed):
    typed = TYPED | {"names": names, "question": "How deep?"} | typed
    return perform({"name": "make_homework", "arguments": {"typed": typed}})


def rows(changes, part="key"):
    return list(csv.DictReader(io.StringIO(changes["homework"][part])))


def code(row):
    return row["link"].removeprefix("http://room.test/#link=")


def test_each_link_s_stations_give_that_student_s_row_of_the_key():
    for row in rows(made()):
        work = Work(perform({"name": "follow_link", "arguments": {"code": code(row)}}))
        assert work.origin == Origin(question=f"For {row['name']}. How deep?")
        contrast = float(row["density contrast (kg/m³)"])
        body = fit(work.stations, density_contrast=contrast, uncertainty=False).bodies[0]
        found = body.parameters | body.sizes
        # The draws have no seed. At this noise, 5% is over ten standard deviations.
        for name, column in (("depth", "depth"), ("x0", "position"), ("radius", "radius")):
            assert found[name].value == pytest.approx(float(row[f"{column} (m)"]), rel=0.05)
        mass = float(row["excess mass (kg)"])
        assert found["excess_mass"].value == pytest.approx(mass, rel=0.1)


def test_links_differ_only_in_the_anomaly_whatever_the_body_and_its_ranges():
    block = {"kind": "block", "top-low": 5, "top-high": 9, "bottom-low": 50, "bottom-high": 90}
    block |= {"width-low": 40, "width-high": 90, "dip-low": 60, "dip-high": 90}
    sets = made("Ana"), made("Ana"), made("Ana", noise=9, **block)
    held = [contents(code(rows(own)[0])) for own in sets]
    assert len({str(link["stations"].pop("g")) for link in held}) == 3
    assert held[0] == held[1] == held[2]
    assert held[0]["settings"] == Settings().to_dict()
    assert held[0]["stations"]["name"] == "Exercise"
    # The same request never gives the same truth again.
    assert (
        len({(row["depth (m)"], row["position (m)"]) for own in sets[:2] for row in rows(own)}) == 2
    )


def test_names_stay_text_in_a_spreadsheet_and_the_links_alone_hold_no_answer():
    names = ["=1+1", "@x", "-2", "007", "3/4", 'O"Neil, Jo', "a;=b", "李伟", "'t Hooft"]
    changes = made("\n".join(names))
    written = ["'=1+1", "'@x", "'-2", "'007", "'3/4", 'O"Neil, Jo', "a,=b", "李伟", "'t Hooft"]
    for part in ("key", "links"):
        assert [row["name"] for row in rows(changes, part)] == written
    assert list(rows(changes, "links")[0]) == ["name", "link"]
    assert [name for name, _ in changes["homework"]["students"]] == names


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ({"depth-low": "deep"}, "Depth needs a number, not “deep”."),
        ({"x0-high": None}, "Position needs a number."),
        ({"spacing": 1}, "1,001 stations"),
        ({"kind": "polygon"}, "Homework takes one of"),
        ({"address": "room 5"}, "must be a web address"),
        ({"question": "?" * 400}, "keep to 390"),
    ],
)
def test_what_cannot_be_used_is_named(typed, words):
    assert words in made(**typed)["error"]


def test_a_large_class_goes_to_a_worker_and_its_longest_link_fits_a_spreadsheet_s_cell():
    with action_context(None), pytest.raises(NeedsWorker):
        made("\n".join(map(str, range(200))))
    (row,) = rows(made("é" * 100, question="é" * 390, length=1000, spacing=1000 / 300))
    assert len(contents(code(row))["stations"]["g"]) == 301
    assert len(row["link"]) < 32_767
