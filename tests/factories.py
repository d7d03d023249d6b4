"""Builds records through the product's own actions."""

import tomllib
from datetime import timedelta
from itertools import count

from django.contrib.auth.models import User
from django.utils import timezone

from core.clock import today_in
from participants.audit import Actor
from participants.models import Arm, Contact, Membership, Participant, Site, Study, Timepoint
from studies.own_forms import save_form
from studies.setup import save_site_or_arm, save_study
from surveys.actions.answering import save_draft, submit
from surveys.actions.enrolment import enrol
from surveys.actions.schedule import save_timepoint
from surveys.instruments import all_instruments
from surveys.models import Administration, Catalogue, Link, Wording

TESTER = Actor("tester")
PASSWORD = "a long test password"
# Code, day, first open day, last open day.
SCHEDULE = (("baseline", 0, 0, 14), ("m6", 183, -14, 28))

_numbers = count(1)


def make_study(
    code="TRIAL", *, forms=None, schedule=SCHEDULE, sites=("north",), arms=("control", "active"), **fields
):
    study = Study(code=code, **{"name": f"The {code} study"} | fields)
    save_study(study, by=TESTER)
    for model, codes in ((Site, sites), (Arm, arms)):
        for part in codes:
            save_site_or_arm(model(study=study, code=part), by=TESTER)
    for name, day, start, end in schedule:
        timepoint = Timepoint(study=study, code=name, day=day, window_start=start, window_end=end)
        timepoint.forms = list(forms or all_instruments())
        save_timepoint(timepoint, by=TESTER)
    return study


def make_participant(
    study, code=None, *, age=None, days_ago=0, site=None, arm=None, email="", parent_email="", **fields
):
    fields.setdefault(
        "enrolled", today_in(fields.get("time_zone", study.time_zone)) - timedelta(days=days_ago)
    )
    if age is not None:
        fields["birth_date"] = fields["enrolled"] - timedelta(days=round((age + 0.5) * 365.25))
    participant = Participant(
        code=code or f"P{next(_numbers):04}",
        site=study.sites.get(code=site) if site else study.sites.first(),
        arm=study.arms.get(code=arm) if arm else study.arms.first(),
        **fields,
    )
    enrol(study, [participant], by=TESTER)
    if email or parent_email:
        Contact.objects.create(participant=participant, email=email, parent_email=parent_email)
    return participant


def make_staff(study=None, role="coordinator", *, username=None, sites=(), unblinded=False, **fields):
    username = username or f"{role}{next(_numbers)}@example.org"
    user = User.objects.create_user(username, username, PASSWORD, is_staff=True, **fields)
    if study:
        member = Membership.objects.create(study=study, user=user, role=role, unblinded=unblinded)
        member.sites.set(study.sites.filter(code__in=sites))
    return user


def make_live(study):
    """Skips the checklist."""
    study.live_since = timezone.now()
    study.save()


def form_of(participant, instrument, visit="baseline"):
    forms = Administration.objects.standing().with_context()
    return forms.get(visit__participant=participant, visit__timepoint__code=visit, instrument=instrument)


def link_of(participant, respondent="self", visit="baseline"):
    return Link.objects.get(
        visit__participant=participant, visit__timepoint__code=visit, respondent=respondent, revoked_at=None
    )


def every_item(instrument, code):
    return dict.fromkeys(all_instruments()[instrument].items, code)


def start_online(form, answers):
    save_draft(form, answers=answers, wording=Wording.practice(form.definition))
    return form


def answer_online(form, answers):
    submit(start_online(form, answers), by=TESTER)
    return form


def make_own_form(study, text, *, visits=("baseline", "m6")):
    """Store a form from its TOML, and add it to these visits."""
    description = tomllib.loads(text)
    save_form(study, description, by=TESTER)
    for timepoint in study.timepoints.filter(code__in=visits):
        timepoint.forms = [*timepoint.forms, description["key"]]
        save_timepoint(timepoint, by=TESTER)
    return Catalogue(study.pk)[description["key"]]
