from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.utils import timezone

from participants.models.participant import Participant
from participants.models.scoping import ScopedQuerySet
from participants.models.study import Study


class AuditEvent(models.Model):
    at = models.DateTimeField("when", default=timezone.now, db_index=True)
    # The name as it was then; accounts get renamed, and not every actor has one.
    actor = models.CharField("who", max_length=200)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    action = models.CharField("what", max_length=50)
    study = models.ForeignKey(Study, models.PROTECT, null=True, related_name="audit_events")
    participant = models.ForeignKey(Participant, models.PROTECT, null=True, related_name="audit_events")
    record_type = models.CharField(max_length=50)
    record_id = models.BigIntegerField(null=True)
    record_label = models.TextField("record")
    # Field name to [old, new].
    changes = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
    reason = models.TextField("why", blank=True)

    objects = ScopedQuerySet.as_manager()
    study_path = "study"
    site_path = "participant__site"

    class Meta:
        ordering = ["-pk"]
        default_permissions = ["view"]
        indexes = [models.Index(fields=["record_type", "record_id"])]

    def __str__(self) -> str:
        return f"{self.action}: {self.record_label}"
