"""Storing and removing a study's own forms."""

from collections.abc import Iterator
from hashlib import sha256
from typing import Any

import tomli_w
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from core.errors import QolectError
from core.files.findings import listed
from core.toml import LARGEST_FILE
from jobs.starting import start_job
from participants import audit
from participants.access import Access
from participants.audit import Actor
from participants.models import Study
from participants.roles import Can
from scoring.actions.rescoring import FORMS_AT_A_TIME, rescore_study
from scoring.alert_conditions import conditions_of
from scoring.jobs import rescore_job
from studies.field_keys import require_free_keys
from surveys.actions.schedule import replan_study
from surveys.instruments import Instrument
from surveys.instruments.own_forms import RESERVED_KEYS, read_form
from surveys.instruments.versions import objections
from surveys.models import Administration, Catalogue, FormVersion, StudyInstrument

MOST_FORMS = 300


def newest_version(study: Study, key: str) -> FormVersion | None:
    return study.form_versions.filter(key=key).order_by("number").last()


def has_answers(version: FormVersion) -> bool:
    return _forms(version.study, version.key).filter(version=version.number).exists()


@transaction.atomic
def save_form(study: Study, description: dict[str, Any], *, by: Actor, replaces: str | None = None) -> str:
    """Store a form as its file describes it, and return what to tell the user.

    `replaces` is the digest of the version that the user had before them, or empty for a new form.
    """
    Access.of_actor(by, study).require(Can.MANAGE)
    form = read_form(description)
    source = tomli_w.dumps(description, multiline_strings=True)
    if len(source.encode()) > LARGEST_FILE:
        raise QolectError(
            f"{form.name} is larger than a form's file may be, which is {LARGEST_FILE:,} bytes."
        )
    study.wait_for_writers()
    catalogue, current = Catalogue(study.pk), newest_version(study, form.key)
    if current and tomli_w.dumps(current.description) == tomli_w.dumps(description):
        return f"{form.name}: the same as version {current.number}, which stays in use."
    study.require_unlocked()
    if replaces is not None and replaces != (current.digest if current else ""):
        changed = "was changed while this page was open" if replaces else "exists already"
        raise QolectError(f"The questionnaire {form.key} {changed}. Open it again to see how it stands.")
    old = catalogue.get(form.key)
    is_new_version = current is None or has_answers(current)
    number = (current.number if current else 0) + is_new_version
    if found := list(_objections(study, catalogue, form, number)):
        raise QolectError(f"{form.name} cannot be stored. {' '.join(found[:10])}")
    before = current.description if current else None
    version = (
        FormVersion(study=study, key=form.key, number=number) if is_new_version or not current else current
    )
    version.source, version.digest = source, sha256(source.encode()).hexdigest()
    version.respondent, version.saved_at = form.respondent, timezone.now()
    version.save()
    require_free_keys(study)
    changes = audit.differences(_for_the_trail(before) if before else {}, _for_the_trail(description))
    audit.record(
        "formversion.added" if current is None else "formversion.changed", version, by=by, changes=changes
    )
    if old and (old.min_age, old.max_age) != (form.min_age, form.max_age):
        StudyInstrument.of(study)[form.key].clean()
        replan_study(study, by=by)
    if before and before.get("scores") != description.get("scores"):
        _rescore(study, form.key, by)
    return f"{form.name}: stored as version {number}."


@transaction.atomic
def remove_form(study: Study, key: str, *, by: Actor) -> None:
    Access.of_actor(by, study).require(Can.MANAGE)
    study.wait_for_writers()
    study.require_unlocked()
    current, form = newest_version(study, key), Catalogue(study.pk).require(key)
    if current is None:
        raise QolectError(f"{form.name} is built in, so it cannot be removed.")
    if visits := [str(each) for each in study.timepoints.all() if key in each.forms]:
        raise QolectError(f"{form.name} is asked at {listed(visits)}. Take it off the schedule first.")
    if _forms(study, key).exists():
        raise QolectError(f"Some participants have {form.name}, answered or not, so it stays on record.")
    if study.alert_rules.filter(column__in=_columns(form)).exists():
        raise QolectError(f"An alert rule watches {form.name}. Remove that first.")
    changes = audit.differences(_for_the_trail(current.description), {})
    audit.record("formversion.removed", current, by=by, changes=changes)
    for rows in (study.wordings, study.instrument_settings):
        rows.filter(instrument=key).delete()
    study.form_versions.filter(key=key).delete()


def _objections(study: Study, catalogue: Catalogue, form: Instrument, number: int) -> Iterator[str]:
    old = catalogue.get(form.key)
    if old is None and len(catalogue.own) >= MOST_FORMS:
        yield f"A study can have {MOST_FORMS} questionnaires of its own at most."
    if number > 1:
        if found := list(objections(catalogue.as_answered(form.key, number - 1), form)):
            yield "It has answers, which must keep their meaning."
        yield from found
    elif old and old.respondent != form.respondent and _forms(study, form.key).exists():
        yield "Participants have links for it already, so make a new questionnaire for another respondent."
    columns = _columns(form)
    for other in catalogue.values():
        could_clash = other.key != form.key and (
            other.key.startswith(f"{form.key}_") or form.key.startswith(f"{other.key}_")
        )
        if could_clash and (clashes := sorted(columns & _columns(other))):
            yield f"Its column {clashes[0]} is also one of {other.name}."
    lost = conditions_of(old).keys() - conditions_of(form).keys() if old else set()
    for rule in study.alert_rules.filter(column__in=lost):
        need = ", and needs a score that says which answers are worse" * (rule.column in columns)
        yield f"An alert rule watches {rule.column}{need}. Remove that {'rule ' * bool(need)}first."


def _rescore(study: Study, key: str, by: Actor) -> None:
    count = _forms(study, key).filter(status__in=Administration.FINAL).count()
    if count > FORMS_AT_A_TIME:
        arguments = {"instrument": key}
        start_job(
            rescore_job, study=study, title=f"Rescore {key}", by=by, arguments=arguments, must_finish=True
        )
    elif count:
        rescore_study(study, by=by, instrument=key)


def _forms(study: Study, key: str) -> QuerySet[Administration]:
    return Administration.objects.filter(visit__participant__study=study, instrument=key)


def _columns(form: Instrument) -> set[str]:
    return set(map(form.column, [*form.items, *(score.key for score in form.scores), *RESERVED_KEYS]))


def _for_the_trail(description: dict[str, Any]) -> dict[str, Any]:
    """Give each item and score an entry of its own, so that the trail shows only those that changed."""
    flat = {name: value for name, value in description.items() if name not in ("items", "scores")}
    for noun in ("item", "score"):
        tables = description.get(f"{noun}s", [])
        flat[f"order of {noun}s"] = [table["key"] for table in tables] or None
        flat |= {f"{noun} {table['key']}": " ".join(tomli_w.dumps(table).split()) for table in tables}
    return flat
