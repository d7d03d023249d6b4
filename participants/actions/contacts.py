from django.db import transaction

from participants import audit
from participants.audit import Actor
from participants.models import Contact, Participant

CONTACT_FIELDS = ("email", "parent_email")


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
        if any(getattr(contact, name) for name in changed):  # Clearing an address is an erasure.
            contact.participant.study.require_unlocked()
        contact.pk = stored.pk
        contact.clean_fields()
        contact.save()
        audit.record(
            "contact.changed", contact, by=by, changes=dict.fromkeys(changed, ("(hidden)", "(hidden)"))
        )
