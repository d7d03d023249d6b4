"""What a participant waits for."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import islice

from benchmarks.lab import Installation, Lab
from benchmarks.measuring import Result, in_turns, require
from benchmarks.web import Request

ROUNDS, CLIENTS = 7, 4
SUBMITS_PER_ROUND, PAGES_PER_ROUND = 300, 200
# The longest screen of the SF-36: ten questions.
SCREEN = 3


def submit(lab: Lab) -> Iterator[Result]:
    total = (ROUNDS + 1) * SUBMITS_PER_ROUND
    with lab.answered(lab.large).copy() as site:
        submits = _submits(site, total)
        inserts = [Request("/baseline/insert/", body="send=1", status=303)] * SUBMITS_PER_ROUND
        site.sql("CREATE TABLE baseline_form (id bigserial PRIMARY KEY, answers jsonb NOT NULL)")
        with site.serve() as server:
            rounds = in_turns(
                lambda: server.seconds_each(list(islice(submits, SUBMITS_PER_ROUND)), clients=CLIENTS),
                lambda: server.seconds_each(inserts, clients=CLIENTS),
                rounds=ROUNDS,
            )
        site.require_rows(total, "baseline_form")
        site.require_rows(total, "participants_auditevent WHERE action = 'form.submitted'")
        site.require_rows(lab.large + total, "scoring_score")
    yield Result("Final submit of an SF-36", "A view with one INSERT", rounds, target=5.5)


def question_page(lab: Lab) -> Iterator[Result]:
    with lab.answered(lab.large).copy() as site, site.serve() as server:
        links = site.task("start_forms", PAGES_PER_ROUND)
        pages = [Request(f"{link}sf36/{SCREEN}/") for link in links]
        options = _options(server.fetch(pages[0]))
        plain = [Request(f"/baseline/loop/{SCREEN}{link}") for link in links]
        require(options and options == _options(server.fetch(plain[0])), "The pages ask different things.")
        rounds = in_turns(
            partial(server.seconds_each, pages), partial(server.seconds_each, plain), rounds=ROUNDS
        )
    yield Result("A question page", "A plain loop, behind the link", rounds, target=2)


def _submits(site: Installation, forms: int) -> Iterator[Request]:
    links = site.task("start_forms", forms)
    site.settle()
    return (Request(f"{link}sf36/review/", body="send=1", status=303, showing="/thanks/") for link in links)


def _options(page: str) -> list[tuple[str, ...]]:
    return re.findall(r'type="radio" name="(\w+)" value="(\d)"[^>]*><span>([^<]+)', page)
