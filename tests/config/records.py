"""Fills an installation, and tells what it holds."""

import io
import json
from collections import Counter
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import time_machine
from django.apps import apps
from django.contrib.auth.models import Permission
from django.contrib.sessions.models import Session
from django.core.management import call_command
from django.db import transaction
from django.test import Client
from django.urls import reverse

from accounts.actions.tokens import create_token
from core.commands import migrate
from jobs.files import CHUNK_BYTES, store_file
from jobs.starting import start_job
from participants import audit
from participants.models import AuditEvent, Site
from scoring.exports.downloads import make_export_file
from scoring.exports.export import HEAVY_PARTICIPANTS
from scoring.exports.options import TABLES
from scoring.models import Score
from surveys.models import Administration, Link
from tests.config.crowd import INSTRUMENTS
from tests.factories import (
    TESTER,
    answer_online,
    every_item,
    form_of,
    link_of,
    make_participant,
    make_staff,
    make_study,
    start_online,
)
from tests.surveys.answering.plain import add_wording

# In an order by language and in one by bytes, these stand differently.
SITES = ("north", "South", "east-2", "East1")
CODES = ("b2", "B10", "a-3", "A1", "001017", "1017")


def awkward_study():
    study = make_study(
        name="Étude «Δ» 生活 😀", sites=SITES, help_contact='One\r\ntwo\u2028"three" \\n 100%s'
    )
    make_staff(study, "site", sites=SITES[:2]).user_permissions.add(Permission.objects.last())
    for number, code in enumerate(CODES):
        site, age = SITES[number % len(SITES)], 10 if number % 2 else 40
        person = make_participant(study, code, age=age, site=site, email=f"{code}@example.org")
        for instrument in ("chu9d", "pedsql_parent") if age == 10 else ("sf36", "d15"):
            answers = dict(reversed(every_item(instrument, 2).items()))
            (answer_online if number < 4 else start_online)(form_of(person, instrument), answers)
    add_wording(study, "chu9d", language="de", title="Größe")
    store_file("bytes.bin", bytes(range(256)) * (CHUNK_BYTES // 256 + 1), by=TESTER)
    removed = Site.objects.create(study=study, code="gone")
    audit.delete_and_record(removed, by=TESTER)
    at = datetime(2024, 10, 27, 1, 30, 0, 123456, UTC)
    AuditEvent.objects.create(
        study=study, at=at, action="odd", changes={"z": [None, 0.1 + 0.2], "a": ["", "é"]}
    )
    return study


def every_row():
    models = [model for model in apps.get_models(include_auto_created=True) if model is not Session]
    return {model._meta.db_table: list(model._base_manager.order_by("pk").values()) for model in models}


def fill():
    migrate()
    awkward_study()


def describe(now):
    """All that must be the same after a move. It leaves no trace."""
    found = {"rows": json.loads(json.dumps(every_row(), default=repr))}
    commands = {table: ["export_data", "TRIAL", "--table", table] for table in TABLES}
    commands |= {
        "pseudonyms": ["export_data", "TRIAL", "--deidentify", "--labels", "--not-done"],
        "links": ["links", "TRIAL"],
        "wording": ["dump_wording", "TRIAL", "chu9d", "--language", "de"],
    }
    with time_machine.travel(datetime.fromisoformat(now), tick=False), TemporaryDirectory() as folder:
        with transaction.atomic():
            for name, command in commands.items():
                call_command(*command, "-o", f"{folder}/out", stderr=io.StringIO())
                found[name] = Path(folder, "out").read_text()
            found["next site"] = Site.objects.create(study=Site.objects.first().study, code="next").pk
            transaction.set_rollback(True)
        links = Link.objects.filter(visit__timepoint__code="baseline")
        found["links open"] = Counter(
            Client(SERVER_NAME="localhost").get(link.path).status_code for link in links
        )
    return found


def enrol_crowd(count):
    """Each person's code and link."""
    migrate()
    with transaction.atomic():
        study = make_study(forms=INSTRUMENTS, schedule=[("baseline", 0, -1, 14)])
        people = [make_participant(study, str(number), age=10) for number in range(int(count))]
        return {person.code: link_of(person).path for person in people}


def forms():
    scores = dict(Score.objects.values_list("pk", "values"))
    submits = Counter(AuditEvent.objects.filter(action="form.submitted").values_list("record_id", flat=True))
    return {
        f"{form.participant.code} {form.instrument}": {
            "status": form.status,
            "answers": form.answers,
            "scores": scores.get(form.pk),
            "events": submits[form.pk],
        }
        for form in Administration.objects.with_context()
    }


def large_study():
    """A study whose exports are heavy, with what its analysts need to download them."""
    migrate()
    study = make_study(forms=["sf36"], schedule=[("baseline", 0, -1, 14)])
    with TemporaryDirectory() as folder:
        people, answers = Path(folder, "people.csv"), Path(folder, "answers.csv")
        today, codes = datetime.now(UTC).date(), range(HEAVY_PARTICIPANTS + 1)
        items = every_item("sf36", 1)
        people.write_text(
            "participant,enrolled,birth_date\n" + "".join(f"P{code},{today},1980-01-01\n" for code in codes)
        )
        answers.write_text(
            f"participant,visit,date,{','.join(f'sf36_{item}' for item in items)}\n"
            + "".join(f"P{code},baseline,{today}{',1' * len(items)}\n" for code in codes)
        )
        quiet = {"stdout": io.StringIO(), "stderr": io.StringIO()}
        call_command("import_participants", study.code, str(people), **quiet)
        call_command("import_responses", study.code, "sf36", str(answers), **quiet)
    user, client = make_staff(study), Client()
    client.force_login(user)
    by = audit.Actor.staff(user)
    # This result breaks off after its first megabyte, as one does that expires during its download.
    job = start_job(make_export_file, study=study, title="Export", by=by, arguments={})
    job.status, job.result = "done", store_file("forms.csv", b"1,2\n" * (CHUNK_BYTES // 2), by=by)
    job.save()
    job.result.chunks.filter(position=1).delete()
    return {
        "tokens": [create_token(name=f"script {number}", by=by) for number in range(8)],
        "session": client.session.session_key,
        "link": link_of(make_participant(study, "last", age=40)).path,
        "export": reverse("admin:export_download", args=[study.pk]),
        "result": reverse("admin:job_download", args=[job.pk]),
    }
