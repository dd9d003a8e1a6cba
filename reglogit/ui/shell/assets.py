"""Serves the app's unchanging files from memory. Reading and compressing them anew costs more than a run."""

import asyncio
import re
from collections import defaultdict

from starlette.types import ASGIApp, Message, Receive, Scope, Send

_FILE = re.compile(r"/(static/\w+|component/[\w.]+)/[\w.-]+\.(js|css|woff2|ttf)")
# From /results, Streamlit's page first looks for the server under /results/, which leaves two 404s in the
# console. This tells it where to look. A version that ignores it finds the server as before.
_WHERE = b'<script>window.__streamlit = {BACKEND_BASE_URL: new URL(".", location).href}</script></head>'
_MOST_BYTES = 64 * 2**20


class Assets:
    """This ASGI middleware keeps each static file's response after its first request."""

    def __init__(self, app: ASGIApp, base_path: str = "") -> None:
        self._app, self._base = app, base_path
        self._answers: dict[tuple[str, bool], tuple[Message, bytes]] = {}
        self._fetching: defaultdict[tuple[str, bool], asyncio.Lock] = defaultdict(asyncio.Lock)
        self._bytes = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") == "GET" and re.fullmatch(rf"{self._base}/[a-z]+", scope["path"]):
            return await self._page(scope, receive, send)
        if scope.get("method") != "GET" or not _FILE.fullmatch(scope["path"].removeprefix(self._base)):
            return await self._app(scope, receive, send)
        headers = dict(scope["headers"])
        if headers.keys() & {b"range", b"if-none-match", b"if-modified-since"}:
            return await self._app(scope, receive, send)
        key = scope["path"], b"gzip" in headers.get(b"accept-encoding", b"")
        if key not in self._answers:
            async with self._fetching[key]:  # a whole class asks at the same moment
                answer = self._answers.get(key) or await self._fetch(key, scope, receive)
            self._fetching.pop(key, None)
        start, body = self._answers.get(key) or answer
        await send(dict(start))
        await send({"type": "http.response.body", "body": body})

    async def _page(self, scope: Scope, receive: Receive, send: Send) -> None:
        plain = (b"accept-encoding", b"range", b"if-none-match", b"if-modified-since")
        asked = [pair for pair in scope["headers"] if pair[0] not in plain]
        start, body, _ = await self._answer({**scope, "headers": asked}, receive)
        body = body.replace(b"</head>", _WHERE, 1)
        headers = [pair for pair in start["headers"] if pair[0] not in (b"content-length", b"etag")]
        await send({**start, "headers": [*headers, (b"content-length", b"%d" % len(body))]})
        await send({"type": "http.response.body", "body": body})

    async def _answer(self, scope: Scope, receive: Receive) -> tuple[Message, bytes, bool]:
        """Return the start of the app's response, its body, and whether that is whole."""
        messages: list[Message] = []

        async def note(message: Message) -> None:
            messages.append(message)

        await self._app(scope, receive, note)
        body = b"".join(message.get("body", b"") for message in messages)
        return messages[0], body, not messages[-1].get("more_body")

    async def _fetch(self, key: tuple[str, bool], scope: Scope, receive: Receive) -> tuple[Message, bytes]:
        start, body, whole = await self._answer(scope, receive)
        headers = dict(start["headers"])
        lasting = headers.get(b"cache-control", b"").startswith(b"public") and b"set-cookie" not in headers
        if start["status"] == 200 and lasting and whole and self._bytes + len(body) <= _MOST_BYTES:
            self._answers[key] = start, body
            self._bytes += len(body)
        return start, body
