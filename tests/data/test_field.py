import hashlib
import socket
import threading
from dataclasses import replace
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import PurePosixPath

import pytest

from core.base import InputError
from core.reading import interpret, load_table
from data import field as examples
from data.field import FIELD_EXAMPLES, fetch

CONTENT = b"0 1\n1 2\n"


@pytest.fixture(autouse=True)
def publish(tmp_path, monkeypatch):
    """Puts an example's file on a loopback server, which stands in for the real host."""
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path / "site")
    server = HTTPServer(("127.0.0.1", 0), handler)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setenv("GRAVFIT_FIELD_URL", f"http://127.0.0.1:{server.server_port}/")
    monkeypatch.setenv("GRAVFIT_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    def publish(key, content):
        example = FIELD_EXAMPLES[key]
        path = tmp_path / "site" / example.repository / example.commit / example.path
        path.parent.mkdir(parents=True)
        path.write_bytes(content)
        return path

    yield publish
    server.shutdown()
    server.server_close()


@pytest.mark.parametrize(
    ("key", "unit", "lowest"),
    [
        ("weardale", "km", -38.5),
        ("weardale-raw", "km", -23.5),
        ("laguna-del-maule", "m", -18.6),
        ("clear-lake", "m", -29),
    ],
)
def test_each_example_gives_a_profile_across_its_low(field, publish, key, unit, lowest):
    example = FIELD_EXAMPLES[key]
    publish(key, (field / key.removesuffix("-raw") / PurePosixPath(example.path).name).read_bytes())
    options = example.options
    if key == "laguna-del-maule":  # It opens as a whole map.
        options = options.replace(section=(361_500, 6_000_000, 365_000, 6_015_000), width=2_000)
    profile = interpret(load_table([fetch(key)], options), options).profile
    assert (profile.x_unit, profile.x_unit_assumed) == (unit, False)
    assert profile.g.min() == pytest.approx(lowest, abs=1)
    assert 0.25 < (profile.x[profile.g.argmin()] - profile.x[0]) / profile.span < 0.75


def test_a_download_is_cached(publish, monkeypatch):
    example = replace(FIELD_EXAMPLES["weardale"], sha256=hashlib.sha256(CONTENT).hexdigest())
    monkeypatch.setitem(FIELD_EXAMPLES, "weardale", example)
    published = publish("weardale", CONTENT)
    assert fetch("weardale") == ("bott_residual_bouguer.xg", CONTENT)
    published.unlink()
    assert fetch("weardale")[1] == CONTENT


def test_a_wrong_hash_is_refused_and_not_kept(publish, tmp_path):
    publish("weardale", CONTENT)
    with pytest.raises(InputError, match="does not match its SHA-256 hash"):
        fetch("weardale")
    assert not list((tmp_path / "cache" / "field").iterdir())


def test_a_file_that_is_gone():
    with pytest.raises(InputError, match="answered 404"):
        fetch("weardale")


@pytest.mark.parametrize("listens", [False, True], ids=["refused", "silent"])
def test_offline(monkeypatch, listens):
    monkeypatch.setattr(examples, "TIMEOUT_SECONDS", 0.1)
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        if listens:
            own.listen()
        monkeypatch.setenv("GRAVFIT_FIELD_URL", f"http://127.0.0.1:{own.getsockname()[1]}")
        with pytest.raises(InputError, match="offline"):
            fetch("weardale")


def test_an_unknown_example():
    with pytest.raises(InputError, match="use weardale"):
        fetch("atlantis")
