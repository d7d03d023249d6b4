from participants.models.audit import AuditEvent
from participants.models.field import ParticipantField
from participants.models.membership import Membership, SeenInvitation
from participants.models.participant import Contact, Participant
from participants.models.study import Arm, Site, Study, Timepoint
from participants.models.visit import Visit

__all__ = [
    "Arm",
    "AuditEvent",
    "Contact",
    "Membership",
    "Participant",
    "ParticipantField",
    "SeenInvitation",
    "Site",
    "Study",
    "Timepoint",
    "Visit",
]
