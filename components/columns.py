"""A dense map crosses the network once. After that the page names its columns by their digests.

assets/columns.js is the other half. The page still holds everything: when a column has left the
cache, the request is answered with 410 and comes again whole.
"""

import re
from typing import Any

from flask import Request, abort

from core.packing import digest

from .cache import recall, remember

_COLUMN = re.compile(rb'"packed:([0-9a-f]{32})(?::([^"]+))?"')


class RequestWithColumns(Request):
    """A request whose body has every packed column in full."""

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
