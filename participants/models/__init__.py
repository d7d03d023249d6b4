from participants.models.audit import AuditEvent
from participants.models.membership import Membership
from participants.models.participant import Contact, Participant
from participants.models.study import Arm, Site, Study, Timepoint
from participants.models.visit import Visit

__all__ = [
    "Arm",
    "AuditEvent",
    "Contact",
    "Membership",
    "Participant",
    "Site",
    "Study",
    "Timepoint",
    "Visit",
]
