import json

import numpy as np
import pytest
from flask import Flask, request

from components.application import RequestWithColumns
from components.cache import cache
from core.packing import pack

COLUMN = pack(np.random.default_rng(0).normal(size=30_000))
NAME = COLUMN[: len("packed:") + 32]


@pytest.fixture
def post():
    server = Flask(__name__)
    server.request_class = RequestWithColumns
    server.config["MAX_CONTENT_LENGTH"] = 3 * len(COLUMN)
    cache.init_app(server, {"CACHE_TYPE": "SimpleCache"})
    server.post("/")(lambda: request.get_json())
    client = server.test_client()
    return lambda *body: client.post("/", data=json.dumps(body), content_type="application/json")


def test_a_column_that_was_sent_can_be_named(post):
    assert post(NAME).status_code == 410
    assert post(COLUMN, NAME).json == [COLUMN, COLUMN]
    assert post(NAME).json == [COLUMN]


def test_a_column_cannot_take_the_name_of_another(post):
    post(NAME + ":double:AAAAAAAAAAA=")
    assert post(NAME).status_code == 410


def test_names_do_not_get_around_the_size_limit(post):
    post(COLUMN)
    assert post(*[NAME] * 4).status_code == 413
