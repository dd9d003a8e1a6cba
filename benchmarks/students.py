"""A light client that stands in for a student's browser, which would run on a machine of its own.

It asks of the server all that a browser would: every file of the page, a WebSocket that speaks Streamlit's
protocol, a frame whenever the server's timer says so, and the clicks. It draws nothing.
"""

import asyncio
import time
from collections.abc import Callable, Sequence
from typing import Any
from urllib.parse import urlsplit

from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.asyncio.client import connect

from reglogit.replay.listener import Listener

_CONNECTIONS = 6  # as many as a browser opens to one host
_EVENTS, _LOST = "$$STREAMLIT_INTERNAL_KEY_{}__events", '[{"event": "lost", "value": 1}]'


class Student:
    def __init__(self, url: str, link: str, files: Sequence[str] = ()) -> None:
        self.url, self.files = url, files
        self.page, _, self.query = link.lstrip("/").partition("?")
        self.status = self.verdict = ""
        self.listener = Listener()  # of all that is sent to the Sample page's player
        self.clicks: list[float] = []  # seconds until the page had been drawn anew
        self.frames = 0
        self.seconds = 0.0  # from Start to Finished
        self._buttons: dict[str, Any] = {}
        self._cache: dict[str, Any] = {}
        self._timers: dict[str, asyncio.Task[None]] = {}
        self._page_hash, self._whole_pages, self._drawing = "", 0, False
        self._player = ""
        self._news = asyncio.Event()

    async def open(self) -> None:
        await asyncio.gather(*(self._fetch(self.files[i::_CONNECTIONS]) for i in range(_CONNECTIONS)))
        stream = self.url.replace("http", "ws", 1) + "/_stcore/stream"
        self._socket = await connect(stream, max_size=None, proxy=None, open_timeout=None, ping_interval=None)
        self._reader = asyncio.create_task(self._read())
        await self._ask()
        await self._until(lambda: self._can_click("Start"))

    async def play(self, pause_after: float | None = None) -> None:
        """A pause is followed by Start as soon as that can be clicked, and counts as part of the time."""
        began = time.perf_counter()
        await self._click("Start", then="Pause")
        if pause_after is not None:
            await asyncio.sleep(pause_after)
            if self._can_click("Pause", drawn=False):
                await self._click("Pause", then="Start")
                await self._click("Start", then="Pause")
        await self._until(lambda: "Finished" in self.status)
        self.seconds = time.perf_counter() - began
        await self._until(lambda: not (self._timers or self._drawing))
        if self.listener.lacks_pieces:  # a click can cut an update short, and the player then asks again
            await self._ask(lost=self._player)
            await self._until(lambda: not self.listener.lacks_pieces)

    async def close(self) -> None:
        for task in (self._reader, *self._timers.values()):
            task.cancel()
        await self._socket.close()

    async def _fetch(self, paths: Sequence[str]) -> None:
        place = urlsplit(self.url)
        reader, writer = await asyncio.open_connection(place.hostname, place.port)
        for path in paths:
            writer.write(
                f"GET {path} HTTP/1.1\r\nHost: {place.netloc}\r\nAccept-Encoding: gzip\r\n\r\n".encode()
            )
            head = (await reader.readuntil(b"\r\n\r\n")).lower()
            if b"content-length: " in head:
                await reader.readexactly(int(head.split(b"content-length: ")[1].split()[0]))
            else:
                while size := int(await reader.readline(), 16):
                    await reader.readexactly(size + 2)
                await reader.readline()
        writer.close()

    def _can_click(self, label: str, drawn: bool = True) -> bool:
        return label in self._buttons and not self._buttons[label].disabled and not (drawn and self._drawing)

    async def _click(self, label: str, then: str) -> None:
        if "Finished" in self.status:
            return
        began, before = time.perf_counter(), self._whole_pages
        await self._ask(press=self._buttons[label].id)
        await self._until(
            lambda: self._whole_pages > before and (self._can_click(then) or "Finished" in self.status)
        )
        self.clicks.append(time.perf_counter() - began)

    async def _until(self, condition: Callable[[], bool]) -> None:
        while not condition():
            if self._reader.done() or "Stopped" in self.status:
                raise RuntimeError(f"A session ended early: {self.status} {self.verdict}")
            self._news.clear()
            await self._news.wait()

    async def _ask(self, fragment: str = "", press: str = "", lost: str = "") -> None:
        request = BackMsg()
        state = request.rerun_script
        state.query_string, state.page_name, state.page_script_hash = self.query, self.page, self._page_hash
        state.fragment_id, state.is_auto_rerun = fragment, bool(fragment)
        state.cached_message_hashes.extend(self._cache)
        if press:
            state.widget_states.widgets.add(id=press, trigger_value=True)
        if lost:
            state.widget_states.widgets.add(id=_EVENTS.format(lost), json_trigger_value=_LOST)
        await self._socket.send(request.SerializeToString())

    async def _tick(self, fragment: str, seconds: float) -> None:
        while True:
            await asyncio.sleep(seconds)
            await self._ask(fragment)

    async def _read(self) -> None:
        try:
            async for raw in self._socket:
                message = ForwardMsg.FromString(raw)
                if message.metadata.cacheable and not message.ref_hash:
                    self._cache[message.hash] = message
                self._hear(self._cache[message.ref_hash] if message.ref_hash else message)
        finally:
            self._news.set()

    def _hear(self, message: Any) -> None:
        kind = message.WhichOneof("type")
        if kind == "delta":
            self._see(message.delta.new_element)
        elif kind == "new_session" and not message.metadata.run.fragment_ids:
            self._drawing = True
            while self._timers:
                self._timers.popitem()[1].cancel()
        elif kind == "navigation":
            self._page_hash = message.navigation.page_script_hash
        elif kind == "page_info_changed":
            self.query = message.page_info_changed.query_string
        elif kind == "auto_rerun" and (fragment := message.auto_rerun.fragment_id) not in self._timers:
            self._timers[fragment] = asyncio.create_task(self._tick(fragment, message.auto_rerun.interval))
        elif kind == "script_finished":
            if self._drawing and message.script_finished != ForwardMsg.FINISHED_EARLY_FOR_RERUN:
                self._whole_pages, self._drawing = self._whole_pages + 1, False
            self.frames += message.script_finished == ForwardMsg.FINISHED_FRAGMENT_RUN_SUCCESSFULLY
            self._news.set()

    def _see(self, element: Any) -> None:
        kind = element.WhichOneof("type")
        if kind == "button":
            self._buttons[element.button.label] = element.button
        elif kind == "progress":
            self.status = element.progress.text
        elif kind == "alert":
            self.verdict = element.alert.body
        elif kind == "exception":
            self.status = f"Stopped by {element.exception.message}"
        elif kind == "bidi_component" and element.bidi_component.id.endswith("-player"):
            self._player = element.bidi_component.id
            self.listener.hear(element.bidi_component.bytes)
