"""The Dash app, and the plain routes and guards around it."""

import hmac
from collections.abc import Iterable
from pathlib import Path
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from dash import Dash
from flask import Flask, Response, jsonify, request
from plotly.io.json import to_json_plotly

from core.limits import MAX_FILE_BYTES
from core.version import VERSION

from . import wiring
from .actions import perform
from .cache import start_cache
from .columns import RequestWithColumns
from .config import Config
from .jobs.managers import Manager
from .page import page

# Uploads arrive in base64, which is a third larger, and two one-column files come together.
MAX_REQUEST_BYTES = 3 * MAX_FILE_BYTES

INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="ICON">{%css%}</head>
<body>{%app_entry%}{%config%}{%scripts%}{%renderer%}</body>
</html>"""


def create_app(config: Config, manager: Manager) -> Dash:
    server = Flask(__name__)
    server.request_class = RequestWithColumns
    server.config["MAX_CONTENT_LENGTH"] = MAX_REQUEST_BYTES
    if config.password:
        _require_password(server, config.password)
    app = Dash(
        __name__,
        server=server,  # type: ignore[arg-type]
        title="gravfit",
        update_title="",
        assets_folder=str(Path(__file__).parents[1] / "assets"),
        index_string=INDEX.replace("ICON", f"{config.prefix}assets/icon.svg"),
        requests_pathname_prefix=config.prefix,
        routes_pathname_prefix="/",
        background_callback_manager=manager,
        # Forms and sheets are drawn as they are needed.
        suppress_callback_exceptions=True,
    )
    app.layout = page()
    wiring.connect(app)
    start_cache(server, config)
    _add_routes(server, manager)
    server.wsgi_app = _under_prefix(server.wsgi_app, config.prefix)  # type: ignore[assignment]
    return app


def _add_routes(server: Flask, manager: Manager) -> None:
    @server.get("/health")
    def health() -> tuple[Response, int]:
        state = manager.health()
        ready = state["workers"] > 0
        report = {"status": "ok" if ready else "no worker", "version": VERSION, **state}
        return jsonify(report), 200 if ready else 503

    # Not a callback: the two trips through Dash's stores would double the time of a drag.
    @server.post("/_action")
    def act() -> Response:
        return Response(to_json_plotly(perform(request.get_json())), mimetype="application/json")

    # Cancel, and a tab that closes. Unlike a callback, a beacon outlives its page.
    @server.post("/_stop")
    def stop() -> tuple[str, int]:
        manager.stop_tab(request.args.get("endId", ""), request.args.get("number", 0, type=int))
        return "", 204


def _require_password(server: Flask, password: str) -> None:
    @server.before_request
    def check() -> Response | None:
        given = (request.authorization.password or "") if request.authorization else ""
        if request.path == "/health" or hmac.compare_digest(given.encode(), password.encode()):
            return None
        challenge = {"WWW-Authenticate": 'Basic realm="gravfit", charset="UTF-8"'}
        return Response("Give the class password, with any user name.", 401, challenge)


def _under_prefix(application: WSGIApplication, prefix: str) -> WSGIApplication:
    """Some proxies strip the prefix and some pass it on; answer both."""

    def stripped(environ: WSGIEnvironment, respond: StartResponse) -> Iterable[bytes]:
        if (environ["PATH_INFO"] + "/").startswith(prefix):
            environ["PATH_INFO"] = "/" + environ["PATH_INFO"][len(prefix) :]
        return application(environ, respond)

    return stripped
