from collections.abc import Sequence

from django.db import transaction

from participants import audit, signals
from participants.actions.schedule import plan_visits
from participants.audit import Actor
from participants.models import AuditEvent, Contact, Participant, Study, Visit

CONTACT_FIELDS = ("email", "parent_email")


@transaction.atomic
def add_participants(study: Study, participants: Sequence[Participant], *, by: Actor) -> None:
    """Store new participants, with their visits. Callers use `surveys.actions.planning.enrol`."""
    study.require_unlocked()
    for participant in participants:
        participant.study = study
        # Related rows and uniqueness are left to the database: checking them here costs queries per person.
        participant.clean_fields(exclude=["study", "site", "arm"])
        participant.clean()
    Participant.objects.bulk_create(participants)
    AuditEvent.objects.bulk_create(
        audit.event("participant.enrolled", new, by=by, changes=audit.differences({}, audit.snapshot(new)))
        for new in participants
    )
    plan_visits(participants, study.schedule)


@transaction.atomic
def update_participant(participant: Participant, *, by: Actor, reason: str = "") -> None:
    """Any change to an enrolled participant, a withdrawal or death included."""
    changes = audit.save_and_record(participant, by=by, reason=reason)
    if changes:
        participant.study.require_unlocked()
    if changes.keys() & {"enrolled", "birth_date"}:
        # The old dates were wrong for every visit, answered or not.
        plan_visits([participant], participant.study.schedule, started_too=True)
    if changes.keys() & {"withdrawn", "died"} and participant.ended:
        signals.deadline_changed.send(Visit, participant=participant, visits=participant.visits.all(), by=by)


@transaction.atomic
def erase_contact(participant: Participant, *, by: Actor, reason: str) -> None:
    """The study data stays. No lock stands in the way of a person's wish to be forgotten."""
    if Contact.objects.filter(participant=participant).update(**dict.fromkeys(CONTACT_FIELDS, "")):
        audit.record("contact.erased", participant, by=by, reason=reason)


@transaction.atomic
def save_contact(contact: Contact, *, by: Actor) -> None:
    """The trail says which details changed, and never what they are."""
    stored = Contact.objects.filter(participant=contact.participant).first() or Contact()
    changed = [name for name in CONTACT_FIELDS if getattr(stored, name) != getattr(contact, name)]
    if changed:
        contact.pk = stored.pk
        contact.clean_fields()
        contact.save()
        audit.record(
            "contact.changed", contact, by=by, changes=dict.fromkeys(changed, ("(hidden)", "(hidden)"))
        )
