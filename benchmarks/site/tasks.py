"""What no command of Qolect does. Arguments arrive as text."""

import time
from random import Random

from django.conf import settings
from django.contrib.auth.models import User
from django.db import connection
from django.db.models import Count
from django.test import Client
from django.urls import reverse

from accounts.actions.tokens import create_token
from benchmarks.study import CODE, SF36
from config import tasks
from core.clock import today_in
from jobs.models import Job
from jobs.starting import start_job
from participants.access import Access
from participants.audit import Actor
from participants.models import AuditEvent, Membership, Participant, Study, Timepoint
from participants.roles import Role
from scoring.exports.export import Export
from scoring.exports.options import read_options
from scoring.exports.table import Kind
from scoring.jobs import switch_job
from scoring.models import Score
from studies.demo.answers import Health, invent_answers
from surveys.actions.answering import save_draft
from surveys.actions.enrolment import enrol
from surveys.actions.schedule import save_timepoint
from surveys.models import Administration, Link, Wording

BY = Actor("benchmark")
SQL_TYPES = {Kind.INTEGER: "integer", Kind.NUMBER: "double precision", Kind.DATE: "date"}


def start_forms(number: str) -> list[str]:
    """The links of new participants who have answered every question, and not yet sent the form."""
    study, random = Study.objects.get(code=CODE), Random(36)
    # A real study shows wording of its own, which has to be read from the database.
    wording = Wording(
        study=study, instrument=SF36.key, language=study.language, version=1, texts=dict(SF36.practice)
    )
    wording.save()
    site, today = study.sites.first(), today_in(study.time_zone)
    people = [Participant(code=f"NEW{each}", site=site, enrolled=today) for each in range(int(number))]
    enrol(study, people, by=BY)
    first_visits = {"visit__participant__in": people, "visit__due": today}
    for form in Administration.objects.filter(**first_visits).with_context():
        save_draft(form, answers=invent_answers(SF36, Health.draw(random), random), wording=wording)
    return [link.path for link in Link.objects.filter(**first_visits)]


def staff_pages() -> dict[str, str]:
    """A coordinator's cookie, and the addresses of their pages."""
    study, client = Study.objects.get(code=CODE), Client()
    user = User.objects.create_user("coordinator", is_staff=True)
    Membership.objects.create(study=study, user=user, role=Role.COORDINATOR, unblinded=True)
    client.force_login(user)
    scored = study.participants.annotate(forms=Count("visits__administrations__score"))
    reports = ("report", "report_scores", "report_profiles", "report_qalys")
    return {
        "cookie": f"{settings.SESSION_COOKIE_NAME}={client.session.session_key}",
        "worklist": reverse("admin:index"),
        "participant": reverse("admin:participant", args=[scored.order_by("-forms", "code")[0].pk]),
        **{name: reverse(f"admin:{name}", args=[study.pk]) for name in reports},
    }


def create_flat_table() -> None:
    """With the export's columns, each in its natural type."""
    access = Access.of_actor(BY, Study.objects.get(code=CODE))
    columns = Export(access, read_options(access, {})).tables[0].columns
    typed = ", ".join(f'"{column.name}" {SQL_TYPES.get(column.kind, "text")}' for column in columns)
    with connection.cursor() as cursor:
        cursor.execute(f"CREATE TABLE flat ({typed})")


def idle_round() -> float:
    """The second round of this process, which has nothing left to load or to send."""
    for _ in range(2):
        started = time.perf_counter()
        tasks.send_mail()
        tasks.tidy_up()
        tasks.run_jobs()
    return time.perf_counter() - started


def change_window() -> int:
    """Change it as the set-up page does, and wait for the server's job. Return how many visits changed."""
    timepoint = Timepoint.objects.get(code="m12")
    timepoint.window_end += 7
    save_timepoint(timepoint, by=BY)
    _wait_for_jobs()
    return AuditEvent.objects.filter(action="visit.rescheduled").count()


def switch_by_job(key: str) -> list[str]:
    """Return the value sets that the stored scores have afterwards."""
    arguments = {"instrument": SF36.key, "key": key}
    start_job(switch_job, study=Study.objects.get(code=CODE), title="Switch", by=BY, arguments=arguments)
    _wait_for_jobs()
    return list(Score.objects.values_list("value_set", flat=True).distinct())


def export_token() -> str:
    user = User.objects.create_user("analyst", is_staff=True)
    Membership.objects.create(study=Study.objects.get(code=CODE), user=user, role=Role.ANALYST)
    return create_token(name="benchmark", by=Actor.staff(user))


def _wait_for_jobs() -> None:
    while Job.objects.filter(status__in=Job.UNFINISHED).exists():
        time.sleep(0.2)
