"""A class runs the Pima preset at once.

Students' browsers would run on their own machines, so each session here is a light client that speaks
Streamlit's protocol: it opens a link, presses Start and asks for frames on the timer that the server sets.
One session alone is also measured in Chromium, by the pictures that it really draws.
"""

import asyncio
import json
import statistics
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import parse_qsl

import numpy as np
import psutil
from playwright.sync_api import sync_playwright
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.asyncio.client import ClientConnection, connect

from reglogit.plots.digest import Digest
from reglogit.sampler.simulation import Simulation
from reglogit.ui.shell import links
from tests.browser import FLAGS, click, find_chromium, frames, serving, wait_for_status

PATIENCE = 900
GOING = ("Waiting", "Preparing", "Running")


@dataclass
class Student:
    link: str
    start_button: str = ""
    status: str = ""
    timer: tuple[str, float] | None = None  # the fragment to ask for, and how often
    boxplots: list[dict[str, Any]] = field(default_factory=list)
    frames: int = 0
    seconds: float = 0.0

    async def attend(self, url: str) -> None:
        async with connect(
            url.replace("http", "ws") + "/_stcore/stream", max_size=None, proxy=None
        ) as socket:
            await self._ask(socket)
            began = time.perf_counter()
            await self._ask(socket, press=self.start_button)
            while "Finished" not in self.status:
                if self.timer is None or not any(word in self.status for word in GOING):
                    raise RuntimeError(f"A run stopped early: {self.status}")
                fragment, interval = self.timer
                await asyncio.gather(self._ask(socket, fragment), asyncio.sleep(interval))
            self.seconds = time.perf_counter() - began

    async def _ask(self, socket: ClientConnection, fragment: str = "", press: str = "") -> None:
        request = BackMsg()
        request.rerun_script.query_string = self.link
        request.rerun_script.fragment_id, request.rerun_script.is_auto_rerun = fragment, bool(fragment)
        if press:
            request.rerun_script.widget_states.widgets.add(id=press, trigger_value=True)
        await socket.send(request.SerializeToString())
        async for raw in socket:
            message = ForwardMsg.FromString(raw)
            self._read(message)
            ended = message.HasField("script_finished")
            if ended and message.script_finished != ForwardMsg.FINISHED_EARLY_FOR_RERUN:
                return

    def _read(self, message: Any) -> None:
        element = message.delta.new_element
        if message.HasField("auto_rerun"):
            self.timer = message.auto_rerun.fragment_id, message.auto_rerun.interval
        elif element.button.label == "Start":
            self.start_button = element.button.id
        elif element.HasField("progress"):
            self.status = element.progress.text
        elif element.bidi_component.id.endswith("chart-boxplots"):
            boxplots = json.loads(element.bidi_component.json)["data"]
            self.frames += boxplots != self.boxplots
            self.boxplots = boxplots

    def has_right_draws(self) -> bool:
        """Whether the last frame's boxes are exactly those of the same link run without the app."""
        link = links.read(dict(parse_qsl(self.link)))
        simulation = Simulation(link.source.design(link.settings), link.settings)
        simulation.finish()
        digest, columns = Digest(simulation.fit), tuple(range(simulation.fit.model.size))
        expected = [
            digest.quantiles(stage, columns, "prior")[1:4] for stage in range(len(simulation.fit.stages))
        ]
        shown = [[box["q1"], box["median"], box["q3"]] for box in self.boxplots if "median" in box]
        return np.array_equal(shown, expected)


def one_browser(url: str) -> float:
    """Pictures a second in the boxplots."""
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=find_chromium(), args=FLAGS).new_page()
        page.set_viewport_size({"width": 1440, "height": 900})
        page.set_default_timeout(PATIENCE * 1000)
        page.goto(url)
        click(page, "Start")
        wait_for_status(page, "Running")
        before, began = frames(page, "boxplots"), time.perf_counter()
        wait_for_status(page, "Finished")
        return (frames(page, "boxplots") - before) / (time.perf_counter() - began)


async def _lesson(students: list[Student], url: str, server: psutil.Process) -> int:
    """The server's largest memory."""
    lesson = asyncio.gather(*(asyncio.wait_for(student.attend(url), PATIENCE) for student in students))
    peak = 0
    while not lesson.done():
        peak = max(peak, server.memory_info().rss)
        await asyncio.wait([lesson], timeout=0.2)
    lesson.result()
    return peak


def classroom(sessions: int = 20) -> dict[str, float]:
    students = [Student(f"seed={seed}") for seed in range(1, sessions + 1)]
    with serving() as (url, process):
        alone, server = one_browser(url), psutil.Process(process.pid)
        memory, cpu = server.memory_info().rss, sum(server.cpu_times()[:2])
        peak = asyncio.run(_lesson(students, url, server))
        cpu = sum(server.cpu_times()[:2]) - cpu
    rates = [student.frames / student.seconds for student in students]
    return {
        "frames a second, one session in Chromium": alone,
        "sessions": sessions,
        "sessions with the right draws": sum(student.has_right_draws() for student in students),
        "frames a second, median session": statistics.median(rates),
        "frames a second, slowest session": min(rates),
        "seconds to finish, slowest session": max(student.seconds for student in students),
        "server's CPU seconds a session": cpu / sessions,
        "server's MB after one session": memory / 1e6,
        "server's MB at the peak": peak / 1e6,
    }


def report() -> Iterator[str]:
    figures = classroom()
    yield from (f"{name}: {value:,.4g}" for name, value in figures.items())
    assert figures["sessions with the right draws"] == figures["sessions"]
