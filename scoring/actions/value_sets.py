from django.db import transaction
from django.utils import timezone

from core.errors import QolectError
from core.progress import OnProgress
from core.transactions import Lock
from participants import audit
from participants.audit import Actor
from participants.models import Study
from scoring import engine
from scoring.actions.rescoring import discard_staged, publish_scores, stage_scores
from scoring.models import StudyValueSet


def find_value_set(study: Study, instrument: str, key: str) -> StudyValueSet:
    method = engine.get_method(instrument)
    if not method.has_utility:
        raise QolectError(f"{method.instrument.name} has no utility, so it takes no value set.")
    offered = StudyValueSet.offered(study, instrument)
    if key not in offered:
        choices = f"Choose from: {', '.join(offered)}." if offered else "Load the study's own table."
        raise QolectError(f"{method.instrument.name} has no value set {key!r}. {choices}")
    return offered[key]


def check_name_free(study: Study, table: engine.ValueSet) -> None:
    """A name stands for one table for ever, as exports give only the name."""
    taken = StudyValueSet.offered(study, table.instrument).get(table.key)
    if taken and not (
        taken.table and (taken.definition.kind, taken.definition.rows) == (table.kind, table.rows)
    ):
        raise QolectError(f"Another value set is called {table.key!r}. Give this table a name of its own.")


def check_usable(value_set: StudyValueSet) -> None:
    study = Study.objects.get(pk=value_set.study_id)
    study.require_unlocked()
    if study.is_live and value_set.needs_sign_off:
        raise QolectError(
            f"The value set {value_set.key} is provisional. Sign it off before a live study uses it."
        )


@transaction.atomic
def add_value_set(study: Study, instrument: str, *, key: str, table: str, citation: str, by: Actor) -> None:
    """Store a study's own table without using it yet. Storing the same one again changes nothing."""
    check_name_free(study, engine.read_value_set(instrument, table, key))
    if key in StudyValueSet.offered(study, instrument):
        return
    study.require_unlocked()
    new = StudyValueSet(study=study, instrument=instrument, key=key, table=table, citation=citation)
    audit.save_and_record(new, by=by)


def use_value_set(
    study: Study, instrument: str, key: str, *, by: Actor, on_progress: OnProgress | None = None
) -> None:
    """The set and all its scores change in one short transaction, so that nobody reads a mix of two sets."""
    chosen = find_value_set(study, instrument, key)
    if not chosen.in_use:
        check_usable(chosen)
        stage_scores(study, chosen.definition, on_progress)
        _switch(study, instrument, key, by)
    discard_staged(study, chosen.definition)


@transaction.atomic
def _switch(study: Study, instrument: str, key: str, by: Actor) -> None:
    study.require_unlocked()
    Lock.SCORES.take(study.pk, exclusive=True)
    # Somebody else may have switched, or gone live, while the scores were being staged.
    chosen = find_value_set(study, instrument, key)
    if chosen.in_use:
        return
    check_usable(chosen)
    former = StudyValueSet.used_by(study.pk).get(instrument)
    study.value_sets.filter(instrument=instrument).update(in_use=False)
    chosen.in_use = True
    chosen.save()
    forms = publish_scores(study, chosen.definition)
    changes = {"value_set": (former.key if former else None, key), "forms rescored": (None, forms)}
    audit.record("value_set.chosen", chosen, by=by, changes=changes)


@transaction.atomic
def sign_off_value_set(study: Study, instrument: str, key: str, *, by: Actor, source: str) -> None:
    """Record that `by` compared a provisional table with the licensed copy named in `source`."""
    study.require_unlocked()
    Lock.SCORES.take(study.pk, exclusive=True)
    value_set = find_value_set(study, instrument, key)
    if value_set.needs_sign_off:
        value_set.signed_off_at, value_set.signed_off_by = timezone.now(), by.name
        value_set.save()
        changes = {"status": ("provisional", value_set.status)}
        audit.record("value_set.signed_off", value_set, by=by, changes=changes, reason=source)
