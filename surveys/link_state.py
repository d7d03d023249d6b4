"""Whether a link opens its forms today. Pages, lists of links and mail all go by this."""

from enum import StrEnum

from surveys.models import Link


class LinkState(StrEnum):
    OPEN = "open"
    REVOKED = "revoked"
    # Withdrawn or died.
    ENDED = "participation ended"
    LOCKED = "locked"
    CLOSED = "closed"
    EARLY = "not open yet"
    NO_CONSENT = "waiting for consent"


def link_state(link: Link) -> LinkState:
    """Costs no query where `visit__participant__study` is selected."""
    visit, participant = link.visit, link.participant
    today = participant.today()
    if link.revoked_at:
        return LinkState.REVOKED
    if participant.ended:
        return LinkState.ENDED
    if visit.is_locked:
        return LinkState.LOCKED
    if today > visit.closes:
        return LinkState.CLOSED
    if today < visit.opens:
        return LinkState.EARLY
    if participant.study.is_live and participant.missing_consent:
        return LinkState.NO_CONSENT
    return LinkState.OPEN
