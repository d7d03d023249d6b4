"""Defining a study's participant fields, and saying which of them its analysis uses."""

from collections.abc import Sequence

from django.db import transaction

from core.errors import QolectError
from core.files.findings import counted, listed, quoted
from participants import audit
from participants.access import Access
from participants.audit import Actor
from participants.field_conditions import texts_in_use, with_value
from participants.models import ParticipantField, Study
from participants.models.field import MOST_CHOICES
from participants.roles import Can
from studies.field_keys import require_free_keys

MOST_FIELDS = 100
SITE = "site"
# People can share a value of these types, and so form a cluster.
CLUSTER_TYPES = (ParticipantField.Type.CHOICE, ParticipantField.Type.INTEGER, ParticipantField.Type.TEXT)


@transaction.atomic
def save_field(field: ParticipantField, *, by: Actor) -> None:
    study = _begin(field.study, by)
    stored = study.fields.filter(pk=field.pk).first()
    if stored:
        _require_values_keep_meaning(study, stored, field)
    elif field.pk:
        raise QolectError(f"The field {field.key} has been removed.")
    elif study.fields.count() >= MOST_FIELDS:
        raise QolectError(f"A study can have {MOST_FIELDS} participant fields at most.")
    elif not field.position:
        last = study.fields.last()
        field.position = last.position + 1 if last else 1
    if audit.save_and_record(field, by=by):
        study.require_unlocked()
        require_free_keys(study)
        _check_analysis(study)


@transaction.atomic
def remove_field(field: ParticipantField, *, by: Actor) -> None:
    study = _begin(field.study, by)
    study.require_unlocked()
    if count := with_value(study.participants.all(), field).count():
        raise QolectError(
            f"The field {field.key} is recorded for {counted(count, 'participant')}, so it cannot be removed."
        )
    if field.key in (study.cluster, *study.covariates):
        role = "the cluster" if field.key == study.cluster else "a covariate"
        raise QolectError(f"The field {field.key} is {role} of the analysis. Change that first.")
    audit.delete_and_record(field, by=by)


@transaction.atomic
def save_analysis(study: Study, *, cluster: str, covariates: Sequence[str], by: Actor) -> None:
    current = _begin(study, by)
    current.cluster, current.covariates = cluster, list(covariates)
    _check_analysis(current)
    if audit.save_and_record(current, by=by):
        current.require_unlocked()
    study.refresh_from_db(fields=["cluster", "covariates"])


def _begin(study: Study, by: Actor) -> Study:
    """Keep other writers out, so that no value arrives meanwhile, and return the study as it now stands."""
    Access.of_actor(by, study).require(Can.MANAGE)
    study.wait_for_writers()
    return Study.objects.get(pk=study.pk)


def _require_values_keep_meaning(study: Study, old: ParticipantField, new: ParticipantField) -> None:
    people = study.participants.all()
    for name in ("key", "type"):
        if getattr(old, name) != getattr(new, name) and (count := with_value(people, old).count()):
            raise QolectError(
                f"The field {old.key} is recorded for {counted(count, 'participant')}, so its {name} "
                "cannot change. Add another field instead."
            )
    dropped = old.labels.keys() - new.labels.keys()
    if dropped and (used := [code for code in texts_in_use(people, old, MOST_CHOICES) if code in dropped]):
        names = listed([f"{code} ({old.labels[code]})" for code in used])
        raise QolectError(f"Some participants have {names} as their {old.key}, so that choice must stay.")


def _check_analysis(study: Study) -> None:
    types = {SITE: ParticipantField.Type.CHOICE} | dict(study.fields.values_list("key", "type"))
    named = [("cluster", study.cluster)] * bool(study.cluster)
    named += [("covariate", key) for key in study.covariates]
    seen = set()
    for role, key in named:
        if not isinstance(key, str) or key not in types:
            raise QolectError(f"The {role} {quoted(str(key))} is not one of: {listed(list(types))}.")
        if key in seen:
            raise QolectError(f"{key} is named twice among the cluster and the covariates.")
        seen.add(key)
    if study.cluster and types[study.cluster] not in CLUSTER_TYPES:
        raise QolectError(f"The cluster, {study.cluster}, must be a choice, a whole number or text.")
