import shutil
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

from data.field import FIELD_EXAMPLES
from tests.servers import Process, Server, free_port

FORMATS = Path(__file__).parents[1] / "fixtures" / "formats"


def test_an_ambiguous_file_asks_and_the_preview_changes_units(app):
    app.upload(FORMATS / "geosoft.xyz")
    expect(app.page.locator("#question")).to_be_visible()
    assert len(app.trace("Observed")["x"]) == 61
    app.choose("reader.line", "100")
    assert min(app.trace("Observed")["y"]) == -1.4094
    app.choose("reader.g_unit", "gu")
    assert min(app.trace("Observed")["y"]) == pytest.approx(-0.14094)


def test_pasted_cells(app):
    app.act("Paste cells")
    app.sheet.locator("textarea").fill("km\tmGal\n0\t1,5\n1\t2,5\n2\t4\n3\t2\n")
    app.act("Read")
    assert app.trace("Observed")["y"] == [1.5, 2.5, 4, 2]


def test_a_file_past_the_limit_is_refused_visibly(app, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(51_000_000)
    app.upload(tmp_path / "huge.csv")
    expect(app.status).to_contain_text("huge.csv is 51.0 MB, over the limit of 50 MB")


def test_offline_a_field_example_says_so_and_work_goes_on(app):
    app.example("weardale")
    expect(app.status).to_contain_text("could not be downloaded")
    app.run()
    assert app.value("depth") == 4.54


@pytest.mark.long
def test_field_examples_come_from_a_loopback_mirror_and_fit(visit, field, tmp_path):
    for example in FIELD_EXAMPLES.values():
        copy = tmp_path / example.repository / example.commit / example.path
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(next(field.glob(f"*/{copy.name}")), copy)
    port = str(free_port())
    mirror = Process([sys.executable, "-m", "http.server", "-b", "127.0.0.1", port], tmp_path)
    with mirror, Server(tmp_path, field_url=f"http://127.0.0.1:{port}") as server:
        app = visit(server.url)
        for key, example in FIELD_EXAMPLES.items():
            app.example(key)
            expect(app.page.locator("#source")).to_contain_text(example.credit)
            app.run()
            assert app.value("amplitude") < 0
