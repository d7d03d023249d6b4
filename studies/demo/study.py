from datetime import datetime, time, timedelta
from pathlib import Path
from random import Random
from typing import Any
from zoneinfo import ZoneInfo

from core.clock import today_in
from participants.actions.contacts import save_contact
from participants.audit import SCHEDULER, Actor
from participants.models import Arm, Contact, Participant, Study
from scoring.actions.alert_checks import check_unfinished_forms
from scoring.actions.alerts import record_alert_action
from scoring.models import Alert
from studies.demo.answers import Health, invent_answers, invent_care
from studies.study_file import load_study
from studies.templates import ADULT_FORMS, CHILDREN_FORMS
from surveys.actions.answering import close_as_partial, respondent_actor, save_draft, submit
from surveys.actions.enrolment import enrol, update_participant
from surveys.models import Administration, Wording
from surveys.wording_choice import wording_for

CODE = "DEMO"
SEED = 8
PARTICIPANTS = 60
BY = Actor("Qolect (demo)")

_FORMS = [*CHILDREN_FORMS, *ADULT_FORMS, "care"]
_DESCRIPTION = {
    "code": CODE,
    "name": "Feeling Better (a demonstration study)",
    "time_zone": "Europe/London",
    "help_contact": "The study team, at team@example.org",
    "approximate_qalys": True,
    "alerts": [
        {"column": "pedsql_child_total", "threshold": 55},
        {"column": "pedsql_child_total", "change": 15},
        {"column": "d15_depr", "threshold": 4},
    ],
    "sites": [{"code": "north", "name": "North clinic"}, {"code": "south", "name": "South clinic"}],
    "arms": [{"code": "usual", "name": "Usual care"}, {"code": "programme", "name": "Programme"}],
    "own_forms": ["care.toml"],
    "fields": {
        "sex": {"label": "Sex", "type": "choice", "choices": {"1": "Female", "2": "Male"}},
        "diagnosed": {"label": "Date of diagnosis", "type": "date"},
    },
    "visits": [
        {"code": "baseline", "name": "Baseline", "day": 0, "window": [0, 21], "forms": _FORMS},
        {"code": "m3", "name": "3 months", "day": 91, "window": [-14, 21], "forms": _FORMS},
        {"code": "m6", "name": "6 months", "day": 183, "window": [-14, 21], "forms": _FORMS},
    ],
}
# In each arm, health changes this much from one visit to the next.
_DRIFT = {"usual": 0.05, "programme": 0.35}


def create_study() -> Study:
    return load_study(_DESCRIPTION, by=BY, folder=Path(__file__).parent)


def populate(study: Study) -> None:
    random = Random(SEED)
    # Most have reached the last visit, so that there is something to report; the rest are on their way.
    days_ago = [
        random.randint(172, 310) if number < 0.78 * PARTICIPANTS else random.randint(0, 115)
        for number in range(PARTICIPANTS)
    ]
    for number, days in enumerate(sorted(days_ago, reverse=True)):
        participant = enrol_invented(study, random, child=number % 2 == 0, days_ago=days)
        if number in (9, 26):
            participant.withdrawn = participant.enrolled + timedelta(days=130)
            update_participant(participant, by=BY, reason="Moved away.")
        _answer_visits(participant, random)
    check_unfinished_forms()
    # The newest alert is left for the visitor.
    for alert in Alert.objects.filter(form__visit__participant__study=study).order_by("-form__date")[1:]:
        record_alert_action(alert, action_taken="Phoned them, and told their clinician.", by=BY)


def enrol_invented(study: Study, random: Random, *, child: bool, days_ago: int) -> Participant:
    number = study.participants.count()
    sites = list(study.sites.all())
    arms: list[Arm | None] = [*study.arms.all()] or [None]
    enrolled = today_in(study.time_zone) - timedelta(days=days_ago)
    age = random.uniform(8.1, 12.9) if child else random.uniform(19, 78)
    taken = set(study.participants.values_list("code", flat=True))
    participant = Participant(
        code=next(code for free in range(1, number + 2) if (code := f"D{free:03}") not in taken),
        site=random.choice(sites),
        arm=arms[number // 2 % len(arms)],
        enrolled=enrolled,
        birth_date=enrolled - timedelta(days=round(age * 365.25)),
        consented=enrolled,
        consent_version="1.0",
        assented=enrolled if child else None,
    )
    participant.field_values = _invent_field_values(study, participant)
    enrol(study, [participant], by=BY)
    if random.random() < 0.8:
        address = {"parent_email" if child else "email": f"{participant.code.lower()}@example.org"}
        save_contact(Contact(participant=participant, **address), by=BY)
    return participant


def _invent_field_values(study: Study, participant: Participant) -> dict[str, str]:
    random = Random(participant.code)
    diagnosed = participant.enrolled - timedelta(days=random.randint(30, 1500))
    values = {"sex": random.choice("12"), "diagnosed": diagnosed.isoformat()}
    # A visitor may have changed the fields, and an older demo has none.
    return {
        field.key: values[field.key] for field in study.fields.all() if field.accepts(values.get(field.key))
    }


def _answer_visits(participant: Participant, random: Random) -> None:
    health, today = Health.draw(random), participant.today()
    parents_view = random.gauss(0, 0.4)
    for visit in participant.visits.order_by("due"):
        if visit.opens > (participant.ended or today):
            return
        is_open = today <= visit.closes
        day = visit.due + timedelta(days=random.randint(-5, 9))
        day = min(max(day, visit.opens), today)
        outcome = random.choices(["done", "half", "none"], [2, 4, 4] if is_open else [92, 3, 5])[0]
        forms = list(visit.administrations.order_by("pk")) if outcome != "none" else []
        for form in forms:
            by_parent = form.definition.respondent == "parent"
            as_seen = health.shifted(random, by=parents_view, spread=0.35) if by_parent else health
            answers = (
                invent_care(health, random)
                if form.definition.is_own
                else invent_answers(form.definition, as_seen, random)
            )
            moment = datetime.combine(day, time(7, random.randrange(60)), ZoneInfo(participant.time_zone))
            _answer(form, answers, random, halfway=outcome == "half" and form is forms[-1], started=moment)
        health = health.shifted(
            random, by=_DRIFT[participant.arm.code if participant.arm else "usual"], spread=0.35
        )


def _answer(
    form: Administration, answers: dict[str, Any], random: Random, *, halfway: bool, started: datetime
) -> None:
    reached = list(answers)[: len(answers) * 3 // 5] if halfway else list(answers)
    skipped = [key for key in reached if random.random() < (0.12 if key == "sex" else 0.003)]
    skipped += [key for key in reached if answers[key] is None]
    given = {key: answers[key] for key in reached if key not in skipped}
    save_draft(
        form, answers=given, skipped=skipped, wording=wording_for(form) or Wording.practice(form.definition)
    )
    finished = None
    if not halfway:
        submit(form, by=respondent_actor(form.definition.respondent))
        finished = started + timedelta(minutes=form.definition.minutes * random.uniform(0.6, 1.4))
    elif form.visit.closes < form.participant.today():
        close_as_partial(form, by=SCHEDULER, reason="The window closed.")
    Administration.objects.filter(pk=form.pk).update(
        date=started.date(), started_at=started, draft_saved_at=started, finished_at=finished
    )
