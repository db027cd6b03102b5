"""The Dash app, and what every request and response passes through: a password, limits on size,
the columns of dense maps, and compression.
"""

import gzip
import hmac
import re
import threading
from collections.abc import Iterable
from functools import lru_cache, partial
from pathlib import Path
from typing import Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from dash import Dash
from flask import Flask, Request, Response, abort, request

from core.base import InputError
from core.limits import MEGABYTE
from core.packing import digest

from . import wiring
from .cache import recall, remember, start_cache
from .config import Config
from .jobs.local import LocalManager
from .jobs.manager import Manager
from .page import page
from .routes import add_routes
from .uploads import MAX_PROJECT_BYTES

# Files come by a route of their own. The largest other request is a dense map's packed columns.
MAX_REQUEST_BYTES = 64 * MEGABYTE
# Parsed, a value of two characters takes thirty bytes or more, so size alone is no bound.
MAX_REQUEST_VALUES = 3_000_000
# Less than a packet gains nothing from compression, and more than this is mostly packed columns.
COMPRESSED_BYTES = range(1400, 16_000_001)
YEAR_SECONDS = 365 * 24 * 3600
# Up to this size, tighter compression costs a few milliseconds.
SMALL_BYTES = 200_000
ASSETS = Path(__file__).parents[1] / "assets"

# Dash needs its polyfill, which swaps three functions that Plotly leans on for slow copies.
INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="ICON">{%css%}
<link rel="stylesheet" href="ALL_CSS"></head>
<body>{%app_entry%}{%config%}
<script>const natives = [parseFloat, parseInt, String.prototype.trim];</script>
{%scripts%}
<script src="ALL_JS"></script>
<script>[window.parseFloat, window.parseInt, String.prototype.trim] = natives;</script>
{%renderer%}</body>
</html>"""

_TEXT = re.compile(r"^text/|json|javascript|svg")
_UNUSED_SCRIPT = re.compile(r'<script src="[^"]*/dash_table/[^"]*"></script>\n?')
_COLUMN = re.compile(rb'"packed:([0-9a-f]{32})(?::([^"]+))?"')
# A class arrives together, and its first member compresses for all.
_compressing = threading.Lock()


def create_manager(config: Config) -> Manager:
    """Local worker processes or, given a Redis, Celery."""
    return celery_back_end().RemoteManager(config) if config.redis_url else LocalManager(config)


def celery_back_end() -> Any:
    try:
        from .jobs import remote
    except ImportError:
        raise InputError("A Redis URL needs gravfit installed with its [redis] extra.") from None
    return remote


def create_app(config: Config, manager: Manager) -> Dash:
    server = Flask(__name__)
    server.request_class = RequestWithColumns
    if config.password:
        server.before_request(partial(_require_password, config.password))
    server.config["MAX_CONTENT_LENGTH"] = MAX_PROJECT_BYTES
    server.before_request(_limit_request)
    server.after_request(_compress)
    app = _DashWithoutTable(
        __name__,
        server=server,  # type: ignore[arg-type]
        title="gravfit",
        update_title="",
        assets_folder=str(ASSETS),
        include_assets_files=False,
        index_string=_index(server, config.prefix),
        requests_pathname_prefix=config.prefix,
        routes_pathname_prefix="/",
        background_callback_manager=manager,
        # Forms and sheets are drawn as they are needed.
        suppress_callback_exceptions=True,
    )
    app.layout = page()
    wiring.connect(app)
    start_cache(server, config)
    add_routes(server, manager)
    server.wsgi_app = _under_prefix(server.wsgi_app, config.prefix)  # type: ignore[assignment]
    return app


def _index(server: Flask, prefix: str) -> str:
    """The page, with all its scripts in one file and all its styles in another.

    That saves a first visit some fifty requests, and a third of their bytes.
    """
    index = INDEX.replace("ICON", f"{prefix}assets/icon.svg")
    for ending, mimetype in (("js", "text/javascript"), ("css", "text/css")):
        name = f"assets/all.{ending}"
        joined = b"\n".join(path.read_bytes() for path in sorted(ASSETS.glob(f"*.{ending}")))
        server.add_url_rule(f"/{name}", name, partial(Response, joined, mimetype=mimetype))
        index = index.replace(f"ALL_{ending.upper()}", f"{prefix}{name}?m={digest(joined)}")
    return index


def _under_prefix(application: WSGIApplication, prefix: str) -> WSGIApplication:
    """Some proxies strip the prefix and some pass it on; answer both."""

    def stripped(environ: WSGIEnvironment, respond: StartResponse) -> Iterable[bytes]:
        if (environ["PATH_INFO"] + "/").startswith(prefix):
            environ["PATH_INFO"] = "/" + environ["PATH_INFO"][len(prefix) :]
        return application(environ, respond)

    return stripped


class _DashWithoutTable(Dash):
    def interpolate_index(self, *parts: Any, **named: Any) -> Any:
        index = super().interpolate_index(*parts, **named)  # type: ignore[no-untyped-call]
        return _UNUSED_SCRIPT.sub("", index)


def _require_password(password: str) -> Response | None:
    given = (request.authorization.password or "") if request.authorization else ""
    if request.path == "/health" or hmac.compare_digest(given.encode(), password.encode()):
        return None
    challenge = {"WWW-Authenticate": 'Basic realm="gravfit", charset="UTF-8"'}
    return Response("Give the class password, with any user name.", 401, challenge)


def _limit_request() -> None:
    if request.method != "POST" or request.path == "/_upload":
        return
    # Dash would inflate a compressed body, to any size. The page never sends one.
    if request.content_encoding:
        abort(415)
    # Waitress has joined a chunked body, and gives its length. Other servers may not.
    if request.content_length is None and "Transfer-Encoding" in request.headers:
        abort(411)
    if (request.content_length or 0) > MAX_REQUEST_BYTES:
        abort(413)
    body = request.body_as_sent()  # type: ignore[attr-defined]
    if sum(map(body.count, (b",", b"[", b"{"))) > MAX_REQUEST_VALUES:
        abort(413)


class RequestWithColumns(Request):
    """A request whose body has every packed column in full.

    A dense map crosses the network once, and after that assets/columns.js names its columns by
    their digests. When one has left the cache, the answer is 410 and the request comes again whole.
    """

    def body_as_sent(self) -> bytes:
        return super().get_data()

    def get_data(self, *args: Any, **keywords: Any) -> Any:
        body = super().get_data(*args, **keywords)
        if not isinstance(body, bytes) or b'"packed:' not in body:
            return body
        room = (self.max_content_length or 2**40) - len(body)

        def whole(column: re.Match[bytes]) -> bytes:
            nonlocal room
            name, content = column[1].decode(), column[2]
            if content is None:
                content = recall(f"column:{name}") or abort(410)
                if (room := room - len(content)) < 0:
                    abort(413)
            elif digest(content) == name:
                remember(f"column:{name}", content)
            return b'"packed:%s:%s"' % (column[1], content)

        return _COLUMN.sub(whole, body)


def _compress(response: Response) -> Response:
    """With gzip, since browsers accept nothing better over the plain HTTP of a classroom.

    Dash's `compress=True` would compress Plotly's 5 MB again for every visitor.
    """
    is_asset = request.path.startswith("/assets/")
    # An address with "m" changes whenever the content does.
    if is_asset and "m" in request.args and response.status_code in (200, 304):
        response.headers["Cache-Control"] = f"max-age={YEAR_SECONDS}, immutable"
    size = response.content_length or 0
    if response.status_code != 200 or not _TEXT.search(response.mimetype or ""):
        return response
    response.vary.add("Accept-Encoding")
    if not (request.accept_encodings["gzip"] and size in COMPRESSED_BYTES):
        return response
    response.direct_passthrough = False
    if is_asset or request.path.startswith("/_dash-component-suites/"):
        with _compressing:
            response.set_data(_compressed_once(response.get_data()))
    else:
        level = 4 if size < SMALL_BYTES else 1
        response.set_data(gzip.compress(response.get_data(), compresslevel=level))
    response.content_encoding = "gzip"
    return response


@lru_cache(maxsize=100)
def _compressed_once(content: bytes) -> bytes:
    return gzip.compress(content, compresslevel=9, mtime=0)
