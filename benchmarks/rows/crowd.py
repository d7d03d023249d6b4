"""Thirty people answer while staff do their heaviest work, on each database."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from http import HTTPStatus
from http.client import HTTPConnection
from pathlib import Path
from random import Random
from statistics import median
from threading import Event

from benchmarks.lab import Installation, Lab
from benchmarks.measuring import Result, duration, require
from benchmarks.study import CODE, write_crowded_study
from benchmarks.web import PATIENCE, Request, Server
from tests.servers import HOST

ANSWERING, FORMS_EACH, CHOICES_PER_FORM, SECONDS_PER_CHOICE = 30, 40, 12, 3
EXPORTS = 8
ANY_ANSWER = "&".join(f"replaces={code}" for code in range(1, 6))


def crowd(lab: Lab) -> Iterator[Result]:
    people, folder = lab.large * 3 // 10, lab.folder / "crowd"
    folder.mkdir()
    write_crowded_study(folder, people=people)
    for name, site in (("SQLite", Installation(lab, "crowd.sqlite3")), ("PostgreSQL", lab.new())):
        site.manage("load_study", folder / "study.toml")
        links, token = site.task("start_forms", ANSWERING * FORMS_EACH), site.task("export_token")
        # Each wait is when a save began, and how long it took.
        waits: list[tuple[float, float]] = []
        stop = Event()
        with site.serve_with_jobs() as server, ThreadPoolExecutor(ANSWERING) as pool:
            answering = [
                pool.submit(_answer, server, links[n::ANSWERING], waits, stop) for n in range(ANSWERING)
            ]
            try:
                spans = {}
                for work, do in _staff_work(site, server, folder, token, people).items():
                    started = time.perf_counter()
                    do()
                    spans[work] = started, time.perf_counter()
            finally:
                stop.set()
            for person in answering:
                person.result()
        for work, (started, ended) in spans.items():
            own = [wait for began, wait in waits if started <= began + wait and began <= ended]
            note = f"{name}, {work.lower()}: the median of {len(own)} saves took {duration(median(own))}."
            yield Result(
                f"Slowest save on {name}", work, [(max(own), ended - started)], target=0.1, note=note
            )


def _staff_work(
    site: Installation, server: Server, folder: Path, token: str, people: int
) -> dict[str, Callable[[], object]]:
    def export() -> None:
        with ThreadPoolExecutor(EXPORTS) as pool:
            rows = list(pool.map(partial(_exported_rows, server), [token] * EXPORTS))
        require(min(rows) >= people, f"The exports had only {rows} rows.")

    return {
        "Importing participants": partial(
            site.manage, "import_participants", CODE, folder / "participants.csv"
        ),
        "Importing forms": partial(site.manage, "import_responses", CODE, "sf36", folder / "answers.csv"),
        "Changing a window": lambda: require(
            site.task("change_window") >= people, "Some visits did not change."
        ),
        "Switching a value set": lambda: require(
            site.task("switch_by_job", "uk2002") == ["uk2002"], "The sets are mixed."
        ),
        "Eight exports at once": export,
    }


def _answer(server: Server, links: list[str], waits: list[tuple[float, float]], stop: Event) -> None:
    """Any reply but the expected one raises an error, which ends the benchmark."""
    random = Random(links[0])
    for link in links:
        bodies = (f"instrument=sf36&item=q1&code={1 + n % 5}&{ANY_ANSWER}" for n in range(CHOICES_PER_FORM))
        saves = [Request(f"{link}save/", body=body, showing='"stored"') for body in bodies]
        for request in [
            *saves,
            Request(f"{link}sf36/review/", body="send=1", status=303, showing="/thanks/"),
        ]:
            if stop.wait(random.uniform(0, 2 * SECONDS_PER_CHOICE)):
                return
            began = time.perf_counter()
            server.fetch(request)
            waits.append((began, time.perf_counter() - began))
    require(False, "The staff's work outlasted the forms that there were to answer.")


def _exported_rows(server: Server, token: str) -> int:
    while True:
        connection = HTTPConnection(HOST, server.port, timeout=PATIENCE)
        connection.request(
            "GET", f"/api/studies/{CODE}/export/", headers={"Authorization": f"Bearer {token}"}
        )
        with connection.getresponse() as response:
            if response.status != HTTPStatus.TOO_MANY_REQUESTS:
                require(response.status == HTTPStatus.OK, f"An export got the status {response.status}.")
                return response.read().count(b"\n") - 1
        time.sleep(1)
