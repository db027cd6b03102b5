"""Compressing what is served, letting browsers keep it, and leaving out what the page never uses.

Dash's `compress=True` would compress Plotly's 5 MB again for every visitor. It is gzip because
browsers accept nothing better over the plain HTTP of a classroom.
"""

import gzip
import re
import threading
from functools import lru_cache
from typing import Any

from dash import Dash
from flask import Response, request

YEAR = 365 * 24 * 3600
# Less than a packet gains nothing, and more than this is mostly packed columns.
LEAST_BYTES, MOST_BYTES = 1400, 16_000_000
_TEXT = re.compile(r"^text/|json|javascript|svg")
_UNUSED_SCRIPT = re.compile(r'<script src="[^"]*/dash_table/[^"]*"></script>\n?')
# A class arrives together, and its first member compresses for all.
_compressing = threading.Lock()


class LeanDash(Dash):
    def interpolate_index(self, *parts: Any, **named: Any) -> Any:
        index = super().interpolate_index(*parts, **named)  # type: ignore[no-untyped-call]
        return _UNUSED_SCRIPT.sub("", index)


def deliver(response: Response) -> Response:
    is_asset = request.path.startswith("/assets/")
    # Dash stamps the address of each asset with the time of its last change.
    if is_asset and "m" in request.args and response.status_code in (200, 304):
        response.headers["Cache-Control"] = f"max-age={YEAR}, immutable"
    size = response.content_length or 0
    if response.status_code != 200 or not _TEXT.search(response.mimetype or ""):
        return response
    response.vary.add("Accept-Encoding")
    if not (request.accept_encodings["gzip"] and LEAST_BYTES <= size <= MOST_BYTES):
        return response
    response.direct_passthrough = False
    if is_asset or request.path.startswith("/_dash-component-suites/"):
        with _compressing:
            response.set_data(_compressed_once(response.get_data()))
    else:
        response.set_data(gzip.compress(response.get_data(), compresslevel=1))
    response.content_encoding = "gzip"
    return response


@lru_cache(maxsize=100)
def _compressed_once(content: bytes) -> bytes:
    return gzip.compress(content, compresslevel=9, mtime=0)
