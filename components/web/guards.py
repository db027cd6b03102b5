"""What a request must pass before anything is done for it."""

import hmac

from flask import Flask, Response, abort, request

from core.limits import MEGABYTE

from ..uploads import MAX_PROJECT_BYTES

# Files come by a route of their own. The largest other request is a dense map's packed columns.
MAX_REQUEST_BYTES = 64 * MEGABYTE
# Parsed, a value of two characters takes thirty bytes or more, so size alone is no bound.
MAX_REQUEST_VALUES = 3_000_000


def limit_requests(server: Flask) -> None:
    server.config["MAX_CONTENT_LENGTH"] = MAX_PROJECT_BYTES

    @server.before_request
    def check() -> None:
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


def require_password(server: Flask, password: str) -> None:
    @server.before_request
    def check() -> Response | None:
        given = (request.authorization.password or "") if request.authorization else ""
        if request.path == "/health" or hmac.compare_digest(given.encode(), password.encode()):
            return None
        challenge = {"WWW-Authenticate": 'Basic realm="gravfit", charset="UTF-8"'}
        return Response("Give the class password, with any user name.", 401, challenge)
