"""The same work in a large study and in one a tenth of its size."""

from collections.abc import Callable, Iterator
from functools import partial

from benchmarks.lab import Lab
from benchmarks.measuring import Result, in_turns, require
from benchmarks.study import CODE
from benchmarks.web import Request

LONG_ROUNDS, SHORT_ROUNDS = 3, 7
# A page's name, its key in `staff_pages`, what it must show, the requests in a round, and the target.
PAGES = (
    ("Worklist", "worklist", 'id="missed"', 10, 2),
    ("Participant page", "participant", "PCS", 20, 1.2),
    ("Report: completion", "report", "Left blank", 1, 10),
    ("Report: scores", "report_scores", "Mean change", 1, 10),
    ("Report: profiles", "report_profiles", "Vitality", 1, 10),
    ("Report: QALYs", "report_qalys", "Difference", 1, 10),
)


def importing(lab: Lab) -> Iterator[Result]:
    def trial(forms: int) -> float:
        with lab.enrolled(forms).copy() as site:
            return lab.import_answers(site, forms)

    yield _compare(lab, "Importing", trial, target=12, long=True)


def rescoring(lab: Lab) -> Iterator[Result]:
    def trial(forms: int) -> float:
        with lab.answered(forms).copy() as site:
            # As after a new version of the method, so that every score has to be written again.
            site.sql("""UPDATE scoring_score SET method = 'earlier', "values" = '{}'""")
            site.settle()
            seconds = site.manage("rescore", CODE).seconds
            site.require_rows(forms, """scoring_score WHERE method <> 'earlier' AND "values" ? 'pcs'""")
            return seconds

    yield _compare(lab, "Rescoring", trial, target=12, long=True)


def admin_pages(lab: Lab) -> Iterator[Result]:
    with (
        lab.answered(lab.large).copy() as large,
        lab.answered(lab.small).copy() as small,
        large.serve() as large_server,
        small.serve() as small_server,
    ):
        servers = {lab.large: large_server, lab.small: small_server}
        staff = {lab.large: large.task("staff_pages"), lab.small: small.task("staff_pages")}

        def trial(key: str, showing: str, times: int, forms: int) -> float:
            request = Request(staff[forms][key], cookie=staff[forms]["cookie"], showing=showing)
            return servers[forms].seconds_each([request] * times)

        for name, key, showing, times, target in PAGES:
            # Both workers load what the page needs, such as SciPy, before any is timed.
            for forms, server in servers.items():
                server.seconds_each(
                    [Request(staff[forms][key], cookie=staff[forms]["cookie"])] * 4, clients=4
                )
            yield _compare(lab, name, partial(trial, key, showing, times), target=target)


def scheduler_round(lab: Lab) -> Iterator[Result]:
    with lab.answered(lab.large).copy() as large, lab.answered(lab.small).copy() as small:
        sites = {lab.large: large, lab.small: small}
        for site in sites.values():
            site.sql(
                "INSERT INTO participants_contact (participant_id, email, parent_email) "
                "SELECT id, code || '@example.org', '' FROM participants_participant"
            )
            site.settle()
            site.manage("send_due")
            site.settle()
        require(large.sql("SELECT count(*) FROM surveys_message WHERE status = 'sent'"), "No mail was sent.")
        yield _compare(
            lab, "Scheduler's round, all mail sent", lambda forms: sites[forms].task("idle_round"), long=True
        )


def _compare(
    lab: Lab, work: str, trial: Callable[[int], float], *, target: float | None = None, long: bool = False
) -> Result:
    rounds = in_turns(
        partial(trial, lab.large),
        partial(trial, lab.small),
        rounds=LONG_ROUNDS if long else SHORT_ROUNDS,
        warm_up=not long,
    )
    return Result(f"{work}, {lab.large:,} forms", f"The same at {lab.small:,}", rounds, target)
