"""Changing an address to which links may have gone."""

from django.db import transaction
from django.db.models import Q

from participants.actions.contacts import save_contact
from participants.audit import Actor
from participants.models import Contact, Participant
from surveys.actions.links import replace_link, revoke_link
from surveys.actions.messages import stop_waiting
from surveys.mail.recipients import recipient_of
from surveys.models import Link, Message, Respondent
from surveys.models.message import new_key

_FIELDS: dict[str, str] = {Respondent.SELF: "email", Respondent.PARENT: "parent_email"}


def addressed_before(participant: Participant) -> list[str]:
    """Return the recipients who have an address, or were mailed at one that has since been erased."""
    stored = Contact.objects.filter(participant=participant).first() or Contact()
    mailed = set(participant.messages.values_list("recipient", flat=True))
    return [who for who, name in _FIELDS.items() if getattr(stored, name) or who in mailed]


@transaction.atomic
def correct_contact(contact: Contact, *, by: Actor) -> list[str]:
    """Save the details, and end all that went to an old address. Return who is now owed an invitation."""
    contact.participant.study.require_unlocked()
    participant = Participant.objects.select_for_update(no_key=True).get(pk=contact.participant_id)
    stored = Contact.objects.filter(participant=participant).first() or Contact()
    changed = {
        who
        for who in addressed_before(participant)
        if getattr(stored, _FIELDS[who]).lower() != getattr(contact, _FIELDS[who]).lower()
    }
    exposed = _links_that_reached(participant, changed) if changed else []
    owed = changed | {recipient_of(link) for link in exposed}
    save_contact(contact, by=by)
    for link in exposed:
        if link.visit.is_locked:
            revoke_link(link, by=by)
        else:
            replace_link(link, by=by)
    for who in owed:
        stop_waiting("The address was corrected.", participant=participant, recipient=who)
        # A message without a day settles nothing, so the schedule starts again with an invitation.
        participant.messages.filter(recipient=who).update(day=None)
    sent = participant.messages.filter(recipient__in=changed, status=Message.Status.SENT, in_outbox=False)
    for pk in sent.values_list("pk", flat=True):
        # A new key ends the opt-out link in that message.
        Message.objects.filter(pk=pk).update(key=new_key())
    return sorted(owed)


def _links_that_reached(participant: Participant, recipients: set[str]) -> list[Link]:
    """Closed links count, as a window may be extended. So do those of a child who has come of age."""
    has_opened = Q(visit__opens__lte=participant.today()) | Q(visit__in=participant.messages.values("visits"))
    links = Link.objects.filter(has_opened, visit__participant=participant, revoked_at=None)
    all_went_there = participant.is_child and Respondent.PARENT in recipients
    return [
        link
        for link in links.select_related("visit__participant__study", "visit__timepoint").order_by("pk")
        if all_went_there or recipient_of(link) in recipients
    ]
