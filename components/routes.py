"""The plain routes beside Dash's own: actions, files, Cancel and health.

assets/transfer.js is the page's side of the first two.
"""

import re
from collections.abc import Iterable
from functools import partial
from itertools import chain

from flask import Flask, Response, abort, jsonify, request

from core.base import InputError
from core.limits import MAX_FILE_BYTES
from core.version import VERSION

from .actions import answer
from .cache import PIECE_BYTES, blob_pieces, blob_size, store_blob
from .jobs.manager import LOST, Manager, Ticket, refusal
from .jobs.work import run_action
from .uploads import MAX_PROJECT_BYTES, NeedsWorker, action_context

ACCEPTED, NO_CONTENT, SEND_AGAIN, NO_STORAGE = 202, 204, 205, 507
Answer = Response | tuple[Response | str, int]


def add_routes(server: Flask, manager: Manager) -> None:
    @server.get("/health")
    def health() -> Answer:
        state = manager.health()
        ready = state["workers"] > 0
        report = {"status": "ok" if ready else "no worker", "version": VERSION, **state}
        return jsonify(report), 200 if ready else 503

    # Not a callback: the two trips through Dash's stores would double the time of a drag.
    @server.post("/_action")
    def act() -> Answer:
        try:
            with action_context(report=None):
                return _json(answer(request.get_data(), request.get_json()))
        except NeedsWorker as need:
            ticket = _ticket(need.slow)
        try:
            store_blob(f"action:{ticket.key}", [request.get_data()])
            manager.submit(ticket, run_action, {"key": ticket.key, "number": ticket.number})
        except InputError as error:
            return _not_done(str(error))
        return jsonify({}), ACCEPTED

    @server.get("/_action")
    def follow() -> Answer:
        key = _ticket().key
        news = manager.progress(key)
        if (outcome := manager.outcome(key)) is None:
            return jsonify(news or {}), ACCEPTED
        if "error" in outcome or blob_size(f"reply:{key}") is None:
            return _not_done(outcome.get("error", LOST))
        # The worker wrote it as JSON, so a large project passes through without being parsed.
        return _json(blob_pieces(f"reply:{key}"))

    server.add_url_rule("/_upload", view_func=_upload, methods=["POST", "HEAD"])

    # Cancel, and a tab that closes. Unlike a callback, a beacon outlives its page.
    @server.post("/_stop")
    def stop() -> Answer:
        ticket = _ticket()
        manager.stop_tab(ticket.tab, ticket.number)
        return "", NO_CONTENT


def _upload() -> Answer:
    """The page names its file at random, so it can ask whether a lost answer was a yes."""
    token = request.args.get("token", "")
    if not re.fullmatch(r"\w{16,64}", token):
        abort(400)
    if request.method == "HEAD":
        return "", SEND_AGAIN if blob_size(f"file:{token}") is None else NO_CONTENT
    start = request.stream.read(100)
    limit = MAX_PROJECT_BYTES if b'"gravfit-project"' in start else MAX_FILE_BYTES
    if (request.content_length or abort(411)) > limit:
        abort(413)
    rest = iter(partial(request.stream.read, PIECE_BYTES), b"")
    try:
        store_blob(f"file:{token}", chain([start], rest))
    except InputError as error:
        return str(error), NO_STORAGE
    return "", NO_CONTENT


def _ticket(slow: bool = False) -> Ticket:
    return Ticket.of_request(request.args.get("number", 0, type=int), slow)


def _not_done(reason: str) -> Response:
    """Nothing was wrong with the action itself, so it may be asked for again."""
    return jsonify(refusal(reason) | {"unanswered": True})


def _json(body: bytes | Iterable[bytes]) -> Response:
    return Response(body, mimetype="application/json", headers={"Cache-Control": "no-store"})
