"""A blinded two-site study with one of everything that an admin address can name."""

import re
from datetime import date

from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction
from django.test import Client
from django.urls import reverse

from accounts.password_links import first_account_path, invitation_path, reset_path
from jobs.running import run_pending_jobs
from jobs.starting import start_job
from participants.audit import Actor
from scoring.actions.alerts import save_alert_rule
from scoring.models import Alert, AlertRule
from staff.urls import urlpatterns
from surveys.actions.messages import queue_again, save_message_template
from surveys.actions.wording import store_wording
from surveys.instruments import get_instrument
from surveys.models import Message
from tests.factories import (
    TESTER,
    answer_online,
    every_item,
    form_of,
    link_of,
    make_own_form,
    make_participant,
    make_staff,
    make_study,
)
from tests.own_forms import DIARY

CODE = "N-4711"
ADDRESS = "family@example.net"
CHU9D_FILE = f"participant,visit,date,{','.join(every_item('chu9d', 1))}\n{CODE},m6,2024-01-01{',1' * 9}\n"


def make_a_file(job):
    job.attach("result.txt", b"done")
    return "Done."


class World:
    def __init__(self):
        study = self.study = make_study(sites=["north", "south"], blinded=True)
        other = make_study("OTHER")
        self.people = {
            "coordinator": make_staff(study),
            "site": make_staff(study, "site", sites=["north"]),
            "monitor": make_staff(study, "monitor"),
            "analyst": make_staff(study, "analyst"),
            "other site": make_staff(study, "site", sites=["south"]),
            "other study": make_staff(other, unblinded=True),
            "nobody": None,
        }
        by = Actor.staff(self.people["coordinator"])
        save_alert_rule(AlertRule(study=study, column="chu9d_sad", threshold=4), by=TESTER)
        save_message_template(study, "en", {"reminder_subject": "Again"}, by=TESTER)
        texts = dict(get_instrument("chu9d").practice) | {"title": "Licensed"}
        store_wording(study, instrument="chu9d", language="en", texts=texts, by=TESTER)
        make_own_form(study, DIARY, visits=())

        self.born = date(date.today().year - 10, 2, 17)  # noqa: DTZ011
        child = self.child = make_participant(
            study, CODE, birth_date=self.born, site="north", parent_email=ADDRESS
        )
        form = answer_online(form_of(child, "chu9d"), every_item("chu9d", 4))
        for code in (1, 2):
            peer = make_participant(study, age=9, site="south", arm="active")
            answer_online(form_of(peer, "chu9d"), every_item("chu9d", code))
        message = queue_again(child, "parent", by=TESTER)
        Message.objects.filter(pk=message.pk).update(in_outbox=True)
        job = start_job(make_a_file, study=study, title="A job", by=by, arguments={})
        run_pending_jobs()

        # By the first part of a route, the record that its <pk> names.
        self.records = {
            "studies": study,
            "participants": child,
            "visits": form.visit,
            "forms": form,
            "links": link_of(child),
            "jobs": job,
            "messages": message,
            "message-texts": study.message_templates.get(),
            "alerts": Alert.objects.get(),
            "alert-rules": study.alert_rules.get(),
        }
        analyst = self.people["analyst"]
        self.arguments = {
            "member": analyst.memberships.get().pk,
            "id": analyst.pk,
            "object_id": analyst.pk,
            "instrument": "chu9d",
            "key": "uk2012",
            "language": "en",
            "version": 1,
            "questionnaire": "diary",
            "item": "water",
            "score": "cost",
            "part": 0,
            "uidb64": "MQ",
            "token": "expired",
            "recipient": "parent",
            "message_id": message.pk,
        }
        imported, scored = (
            self.upload(url)
            for url in (reverse("admin:import", args=[study.pk]), reverse("admin:score_file"))
        )
        self.fixed_urls = {
            "import_preview": imported,
            "score_file_preview": scored,
            "score_file_download": f"{scored}download/",
            "first_account": first_account_path(),
            "accept_invitation": invitation_path(make_staff()),
            "reset_password": reset_path(make_staff()),
        }

    def client(self, role):
        client = Client()
        if self.people[role]:
            client.force_login(self.people[role])
        return client

    def upload(self, url):
        file = SimpleUploadedFile("forms.csv", CHU9D_FILE.encode())
        return self.client("coordinator").post(url, {"file": file, "kind": "chu9d"}).url

    def url(self, name, route):
        if name in self.fixed_urls:
            return self.fixed_urls[name]
        values = {
            parameter: self.records[route.partition("/")[0]].pk
            if parameter == "pk"
            else self.arguments[parameter]
            for parameter in re.findall(r"(\w+)>", route)
        }
        return reverse(f"admin:{name}", kwargs=values)


def routes(patterns=None, prefix=""):
    found = {}
    for pattern in patterns or urlpatterns:
        if hasattr(pattern, "url_patterns"):
            found |= routes(pattern.url_patterns, prefix + str(pattern.pattern))
        elif pattern.callback.__name__ != "catch_all_view":
            found[pattern.name] = prefix + str(pattern.pattern)
    return found


def ask(client, method, url, data=None, **options):
    """The status and the body. Whatever the request changed is undone, a sign-out included."""
    cookies = client.cookies.output()
    with transaction.atomic():
        response = getattr(client, method)(url, data, **options)
        body = response.getvalue().decode(errors="replace")
        transaction.set_rollback(True)
    client.cookies.clear()
    client.cookies.load(cookies.replace("Set-Cookie: ", ""))
    sent_to = getattr(response, "url", "")
    # Somebody else's upload is answered like an expired one: by going back to the start.
    is_turned_away = "/login/?next=" in sent_to or (sent_to == "/admin/score/" and url != sent_to)
    return (403 if is_turned_away else response.status_code), body
