"""A light client that stands in for a student's browser, which would run on a machine of its own.

It asks of the server all that a browser would: every file of the page, a WebSocket that speaks Streamlit's
protocol, each next frame when the page's script would ask for it, and the clicks. It draws nothing.
"""

import asyncio
import json
import time
from collections.abc import Callable, Sequence
from typing import Any
from urllib.parse import urlsplit

from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.asyncio.client import connect

from reglogit.replay.listener import Listener
from reglogit.replay.wire import unpack

_CONNECTIONS = 6  # as many as a browser opens to one host
_EVENTS = "$$STREAMLIT_INTERNAL_KEY_{}__events"
_AGAIN = 3.0  # seconds after which a browser repeats a request that has had no answer


class Student:
    def __init__(self, url: str, link: str, files: Sequence[str] = ()) -> None:
        self.url, self.files = url, files
        self.page, _, self.query = link.lstrip("/").partition("?")
        self.status = self.verdict = ""
        self.listener = Listener()  # of all that is sent to the Sample page's player
        self.clicks: list[float] = []  # seconds until the page had answered, and its script had ended
        self.frames = 0
        self.seconds = 0.0  # from Start to Finished
        self._button = "", "", ""  # the label, id and fragment of Start or Pause, whichever is shown
        self._cache: dict[str, Any] = {}
        self._timers: dict[str, asyncio.Task[None]] = {}
        self._page_hash, self._drawing = "", False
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
            if self._button[0] == "Pause":
                await self._click("Pause", then="Start")
                await self._click("Start", then="Pause")
        await self._until(lambda: "Finished" in self.status)
        self.seconds = time.perf_counter() - began
        await self._until(lambda: not (self._timers or self._drawing))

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

    def _can_click(self, label: str) -> bool:
        return self._button[0] == label and not self._drawing

    async def _click(self, label: str, then: str) -> None:
        shown, button, fragment = self._button
        if "Finished" in self.status or shown != label:
            return
        began = time.perf_counter()
        await self._ask(fragment, press=button)
        await self._until(lambda: self._can_click(then) or "Finished" in self.status)
        self.clicks.append(time.perf_counter() - began)

    async def _until(self, condition: Callable[[], bool]) -> None:
        while not condition():
            if self._reader.done() or "Stopped" in self.status:
                raise RuntimeError(f"A session ended early: {self.status} {self.verdict}")
            self._news.clear()
            await self._news.wait()

    async def _ask(self, fragment: str = "", press: str = "", event: tuple[str, str] | None = None) -> None:
        request = BackMsg()
        state = request.rerun_script
        state.query_string, state.page_name, state.page_script_hash = self.query, self.page, self._page_hash
        state.fragment_id, state.is_auto_rerun = fragment, bool(fragment) and not (press or event)
        state.cached_message_hashes.extend(self._cache)
        if press:
            state.widget_states.widgets.add(id=press, trigger_value=True)
        if event:
            component, name = event
            value = json.dumps([{"event": name, "value": 1}])
            state.widget_states.widgets.add(id=_EVENTS.format(component), json_trigger_value=value)
        await self._socket.send(request.SerializeToString())

    def _set_timer(self, fragment: str, seconds: float | None, event: tuple[str, str] | None = None) -> None:
        """Replace the fragment's timer. One with an `event` is a component's, and the others Streamlit's."""

        async def tick(wait: float) -> None:
            while True:
                await asyncio.sleep(wait)
                await self._ask(fragment, event=event)
                wait = max(2 * wait, _AGAIN) if event else wait

        if timer := self._timers.pop(fragment, None):
            timer.cancel()
        if seconds is not None:
            self._timers[fragment] = asyncio.create_task(tick(seconds))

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
            self._see(message.delta.new_element, message.delta.fragment_id)
        elif kind == "new_session":
            self._drawing = True
            for fragment in () if message.metadata.run.fragment_ids else list(self._timers):
                self._set_timer(fragment, None)
        elif kind == "navigation":
            self._page_hash = message.navigation.page_script_hash
        elif kind == "page_info_changed":
            self.query = message.page_info_changed.query_string
        elif kind == "auto_rerun" and (fragment := message.auto_rerun.fragment_id) not in self._timers:
            self._set_timer(fragment, message.auto_rerun.interval)
        elif kind == "script_finished":
            self._drawing = message.script_finished == ForwardMsg.FINISHED_EARLY_FOR_RERUN
            self.frames += message.script_finished == ForwardMsg.FINISHED_FRAGMENT_RUN_SUCCESSFULLY
            self._news.set()

    def _see(self, element: Any, fragment: str) -> None:
        kind = element.WhichOneof("type")
        if kind == "button" and element.button.label in ("Start", "Pause"):
            self._button = element.button.label, element.button.id, fragment
        elif kind == "progress":
            self.status = element.progress.text
        elif kind == "alert":
            self.verdict = element.alert.body
        elif kind == "exception":
            self.status = f"Stopped by {element.exception.message}"
        elif kind == "bidi_component":
            self._run_component(element.bidi_component, fragment)

    def _run_component(self, component: Any, fragment: str) -> None:
        """Do as ticker.js and player.js do."""
        more = component.id, "more"
        if "-ticker-" in component.id:
            self._set_timer(fragment, json.loads(component.json)["seconds"], more)
        elif component.id.endswith("-player"):
            self.listener.hear(component.bytes)
            if self.listener.lacks_pieces:  # A click can cut an update short.
                self._set_timer(fragment, 0, (component.id, "lost"))
            else:
                self._set_timer(fragment, next(unpack(component.bytes)).get("next"), more)
