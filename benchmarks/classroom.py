"""What a class costs the server. All of it runs on loopback.

One student is Chromium. Those of a class are light clients (see students.py), which fetch the files that
Chromium did, and which share the machine's cores with the server.
"""

import asyncio
import contextlib
import functools
import os
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import psutil
from playwright.sync_api import sync_playwright

from benchmarks.launch import APP
from benchmarks.students import Student
from reglogit.plots.digest import Digest
from reglogit.sampler.simulation import Simulation
from reglogit.ui.shell import links
from tests.browser import FLAGS, ROOT, click, find_chromium, frames, serving, settle, wait_for_status

PACE = 20  # seconds that a run takes at the normal pace
PATIENCE = 300
LONGEST_PLAY = 90  # seconds, after which a student counts as unfinished
SPREAD = 10  # seconds over which a class on one link presses Start
SAMPLING = """
import time
from reglogit.ui.shell.presets import PRESETS
from reglogit.ui.shell.workspace import build_simulation
run = build_simulation(PRESETS["pima"].source, PRESETS["pima"].settings)
run.threads, began = 1, time.process_time()
run.finish()
print(time.process_time() - began)
"""


@dataclass
class Server:
    url: str
    process: psutil.Process
    sampling: float  # CPU seconds of the preset without the app
    files: Sequence[str] = ()  # that a browser fetches

    @property
    def cpu(self) -> float:
        return sum(self.process.cpu_times()[:2])


@dataclass
class Lesson:
    students: list[Student]
    cpu: float  # the server's, for each student, once their pages have loaded
    megabytes: float

    @property
    def slowest(self) -> float:
        return max(student.seconds for student in self.students)

    @property
    def clicks(self) -> float:
        return float(np.quantile([click for student in self.students for click in student.clicks], 0.95))

    def __str__(self) -> str:
        if unfinished := [student.status for student in self.students if not student.seconds]:
            longest = f"the others within {self.slowest:.1f} s"
            return (
                f"{len(unfinished)} unfinished after {LONGEST_PLAY} s, such as “{unfinished[0]}”; {longest}"
            )
        rate = np.median([student.frames / student.seconds for student in self.students])
        return (
            f"the slowest takes {self.slowest:.1f} s ({self.slowest / PACE:.2f} × the pace), 95% of clicks "
            f"are answered in {self.clicks:.2f} s, {rate:.1f} updates a second, {self.cpu:.2f} CPU s each, "
            f"{self.megabytes:,.0f} MB"
        )


@contextlib.contextmanager
def server_of(folder: Path) -> Iterator[Server]:
    """With the sampler compiled, and after one student has run the preset."""
    timed = subprocess.run(
        [sys.executable, "-c", SAMPLING],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(folder)},
        capture_output=True,
        check=True,
    )
    with serving(APP, folder, PYTHONPATH=str(folder)) as (url, process):
        server = Server(url, psutil.Process(process.pid), float(timed.stdout))
        in_chromium(server, "/?pace=full")
        yield server


def in_chromium(server: Server, link: str) -> dict[str, float]:
    """A student with an empty cache opens the link and plays it to the end."""
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=find_chromium(), args=FLAGS).new_page()
        page.set_viewport_size({"width": 1440, "height": 900})
        page.set_default_timeout(PATIENCE * 1000)
        asked: list[str] = []
        page.on("request", lambda request: asked.append(request.url))
        arrived = server.cpu
        page.goto(server.url + link)
        wait_for_status(page, "Ready")
        before = {key: frames(page, key) for key in ("boxplots", "traces")}
        settle(page)
        loaded, began = server.cpu, time.perf_counter()
        click(page, "Start")
        wait_for_status(page, "Finished")
        seconds = time.perf_counter() - began
        rates = {key: (frames(page, key) - count) / seconds for key, count in before.items()}
        page.wait_for_timeout(1500)  # what is worked out after the end counts too
        server.files = [urlsplit(url).path for url in asked if url.startswith(server.url)]
        return rates | {"in all": server.cpu - arrived, "play": server.cpu - loaded}


def teach(server: Server, addresses: Sequence[str], spread: float = 0, pauses: bool = False) -> Lesson:
    """Everybody opens a link and presses Start. With `pauses`, each also pauses once and starts again."""
    rng = np.random.default_rng(1)

    async def attend(student: Student) -> None:
        wait, pause_after = rng.uniform(0, spread), rng.uniform(2, PACE - 5)
        await asyncio.sleep(wait)
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(student.play(pause_after if pauses else None), LONGEST_PLAY)

    async def lesson() -> Lesson:
        students = [Student(server.url, link, server.files) for link in addresses]
        await asyncio.gather(*(student.open() for student in students))
        before = server.cpu
        await asyncio.gather(*map(attend, students))
        found = Lesson(
            students, (server.cpu - before) / len(students), server.process.memory_info().rss / 1e6
        )
        await asyncio.gather(*(student.close() for student in students))
        return found

    return asyncio.run(asyncio.wait_for(lesson(), PATIENCE))


@functools.cache
def boxes_of(seed: int) -> np.ndarray:
    """Of the link's run without the app."""
    link = links.read({"seed": str(seed)})
    simulation = Simulation(link.source.design(link.settings), link.settings, threads=1)
    simulation.finish()
    digest, columns = Digest(simulation.fit), tuple(range(simulation.fit.model.size))
    return np.array(
        [digest.quantiles(stage, columns, "prior") for stage in range(len(link.settings.kappa))], "f4"
    )


def has_right_draws(student: Student, seed: int) -> bool:
    listener, expected = student.listener, boxes_of(seed)
    return np.array_equal([listener.quantiles(stage) for stage in range(len(expected))], expected)


def report(on_one_link: int = 100, with_own_seeds: int = 20) -> Iterator[str]:
    seeds = range(101, 101 + with_own_seeds)
    own = [f"/?seed={seed}" for seed in seeds]
    with server_of(ROOT) as server:
        now = in_chromium(server, "/")
        for chart in ("boxplots", "traces"):
            yield f"pictures a second, {chart}: {now[chart]:.1f}; target 10"
        yield f"server CPU for a further student: {now['in all']:.2f} s"
        play = teach(server, ["/?seed=2"]).cpu - server.sampling
        yield f"server CPU for one play, apart from {server.sampling:.2f} s of sampling: {play:.2f} s"
        together = teach(server, ["/?seed=3"] * on_one_link, SPREAD, pauses=True)
        who = f"{on_one_link} on one link, who start within {SPREAD} s and pause once"
        yield f"{who}: {together}; targets 1.2 × and 0.5 s"
        apart = teach(server, own)
        yield f"{with_own_seeds} with their own seeds, who start at once: {apart}; target 30 s"
    sessions, their_seeds = together.students + apart.students, [3] * on_one_link + list(seeds)
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(boxes_of, set(their_seeds)))
    right = sum(map(has_right_draws, sessions, their_seeds))
    yield f"sessions that ended with the boxes of their link: {right} of {len(sessions)}"
    assert right == len(sessions)
