from participants.models.audit import AuditEvent
from participants.models.participant import Contact, Participant
from participants.models.study import Arm, Membership, Site, Study, Timepoint
from participants.models.visit import Visit

__all__ = ["Arm", "AuditEvent", "Contact", "Membership", "Participant", "Site", "Study", "Timepoint", "Visit"]
