"""Who should hear about which links. Queueing and sending both ask here, so they cannot disagree."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta
from zoneinfo import ZoneInfo

from django.db.models import QuerySet
from django.utils import timezone

from core.batches import batches
from participants.models import Contact, Participant, Visit
from participants.models.participant import ADULT_AGE
from surveys.link_state import LinkState, link_state
from surveys.models import Administration, Link, Message, OptOut, Respondent
from surveys.online_forms import online_forms

_WHY_CLOSED = {
    LinkState.ENDED: "Their participation has ended.",
    LinkState.LOCKED: "The study or the visit is locked.",
    LinkState.NO_CONSENT: "Consent is not recorded yet.",
    LinkState.REVOKED: "The link was revoked.",
    LinkState.EARLY: "The window is not open yet.",
    LinkState.CLOSED: "The window has closed.",
}


@dataclass
class Addressee:
    """A participant or their parent, with the open, unfinished links that go to them."""

    participant: Participant
    recipient: str
    links: list[Link] = field(default_factory=list)
    opted_out: bool = False
    # By visit, these hold the last day on which a message left or failed, and on which one left.
    last_tried: dict[int, date] = field(default_factory=dict)
    last_sent: dict[int, date] = field(default_factory=dict)

    @property
    def address(self) -> str:
        contact = _contact(self.participant)
        return contact.parent_email if self.recipient == Respondent.PARENT else contact.email

    @property
    def obstacle(self) -> str:
        """Say why no email can go to them, or return an empty text."""
        who = Respondent(self.recipient).label.lower()
        if self.opted_out:
            return f"The {who} has opted out of email."
        return "" if self.address else f"There is no email address for the {who}."

    def due_links(self) -> list[Link]:
        return [
            link
            for link in self.links
            if (day := last_send_day(link.visit)) and day > self.last_tried.get(link.visit_id, date.min)
        ]

    def kind_for(self, links: Collection[Link]) -> str:
        invited = all(self.last_sent.get(link.visit_id, date.min) >= link.visit.opens for link in links)
        return Message.Kind.REMINDER if invited else Message.Kind.INVITATION


def last_send_day(visit: Visit) -> date | None:
    """Return the latest opening or reminder day whose hour has come, by the participant's clock."""
    study = visit.participant.study
    now = timezone.now().astimezone(ZoneInfo(visit.participant.time_zone))
    reached = now.date() if now.hour >= study.send_hour else now.date() - timedelta(days=1)
    days = (visit.opens + timedelta(days=after) for after in (0, *study.reminders))
    return max((day for day in days if day <= reached), default=None)


def recipient_of(link: Link) -> str:
    """A child's link goes to the parent, until the child has come of age and has an address."""
    participant, contact = link.participant, _contact(link.participant)
    age = participant.age_on(participant.today())
    is_minor = participant.is_child and (age is None or age < ADULT_AGE)
    only_parent_known = contact.parent_email and contact.email in ("", contact.parent_email)
    if is_minor or (only_parent_known and (participant.is_child or age is None)):
        return Respondent.PARENT
    return link.respondent


def addressees_of(participant: Participant) -> dict[str, Addressee]:
    """Return the participant and their parent, by `recipient`, as the database has them now."""
    links = _unfinished_links(online_forms()).filter(visit__participant=participant)
    found = {person.recipient: person for person in _addressees(links)}
    opted_out = set(participant.opt_outs.values_list("recipient", flat=True))
    return {
        who: found.get(who) or Addressee(participant, who, opted_out=who in opted_out)
        for who in Respondent.values
    }


def addressees_owed_mail() -> Iterator[Addressee]:
    # Every local date is within a day of this one. The exact test is link_state's.
    today, day = timezone.now().date(), timedelta(days=1)
    links = _unfinished_links(online_forms()).filter(
        visit__opens__lte=today + day,
        visit__closes__gte=today - day,
        visit__participant__contact__isnull=False,
    )
    return (each for each in _addressees(links) if not each.obstacle and each.due_links())


def why_no_links(message: Message) -> str:
    """Say why the links that a message was queued for are no longer worth sending."""

    def states_with(forms: QuerySet[Administration]) -> set[LinkState]:
        links = _unfinished_links(forms).filter(visit__messages=message)
        return {link_state(link) for link in links if recipient_of(link) == message.recipient}

    if LinkState.OPEN in states_with(online_forms()):
        return "It was no longer due."
    states = states_with(Administration.objects.all())
    if LinkState.OPEN in states:
        return "What is left cannot be answered online."
    return next((why for state, why in _WHY_CLOSED.items() if state in states), "Nothing was left to answer.")


def _contact(participant: Participant) -> Contact:
    return getattr(participant, "contact", None) or Contact()


def _unfinished_links(forms: QuerySet[Administration]) -> QuerySet[Link]:
    links = Link.objects.with_forms(forms.filter(status__in=Administration.OPEN))
    return links.select_related(
        "visit__participant__study", "visit__participant__contact", "visit__timepoint"
    )


def _addressees(links: QuerySet[Link]) -> Iterator[Addressee]:
    by_person: dict[tuple[int, str], list[Link]] = defaultdict(list)
    for link in links.order_by("visit__closes", "visit", "respondent"):
        if link_state(link) == LinkState.OPEN:
            by_person[link.visit.participant_id, recipient_of(link)].append(link)
    for batch in batches(by_person.items()):
        people = {key: Addressee(theirs[0].participant, key[1], theirs) for key, theirs in batch}
        _add_history(people)
        yield from people.values()


def _add_history(people: dict[tuple[int, str], Addressee]) -> None:
    ids = {participant_id for participant_id, _ in people}
    for key in OptOut.objects.filter(participant__in=ids).values_list("participant", "recipient"):
        if key in people:
            people[key].opted_out = True
    settled = Message.objects.filter(participant__in=ids, day__isnull=False).order_by("day")
    for participant_id, recipient, visit_id, day, status in settled.values_list(
        "participant", "recipient", "visits", "day", "status"
    ):
        if day and (person := people.get((participant_id, recipient))):
            person.last_tried[visit_id] = day
            if status == Message.Status.SENT:
                person.last_sent[visit_id] = day
