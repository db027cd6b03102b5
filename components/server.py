"""The Dash app, put together with the plain routes and guards around it."""

from collections.abc import Iterable
from pathlib import Path
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from dash import Dash
from flask import Flask

from . import wiring
from .cache import start_cache
from .columns import RequestWithColumns
from .config import Config
from .jobs.managers import Manager
from .page import page
from .web.delivery import LeanDash, deliver
from .web.guards import limit_requests, require_password
from .web.routes import add_routes

# Dash needs its polyfill, which swaps three functions that Plotly leans on for slow copies.
INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="ICON">{%css%}</head>
<body>{%app_entry%}{%config%}
<script>const natives = [parseFloat, parseInt, String.prototype.trim];</script>
{%scripts%}
<script>[window.parseFloat, window.parseInt, String.prototype.trim] = natives;</script>
{%renderer%}</body>
</html>"""


def create_app(config: Config, manager: Manager) -> Dash:
    server = Flask(__name__)
    server.request_class = RequestWithColumns
    if config.password:
        require_password(server, config.password)
    limit_requests(server)
    server.after_request(deliver)
    app = LeanDash(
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
    add_routes(server, manager)
    server.wsgi_app = _under_prefix(server.wsgi_app, config.prefix)  # type: ignore[assignment]
    return app


def _under_prefix(application: WSGIApplication, prefix: str) -> WSGIApplication:
    """Some proxies strip the prefix and some pass it on; answer both."""

    def stripped(environ: WSGIEnvironment, respond: StartResponse) -> Iterable[bytes]:
        if (environ["PATH_INFO"] + "/").startswith(prefix):
            environ["PATH_INFO"] = "/" + environ["PATH_INFO"][len(prefix) :]
        return application(environ, respond)

    return stripped
