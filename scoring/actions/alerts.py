"""Alert rules, whom an alert is mailed to, and what staff did about it."""

from collections.abc import Mapping

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q, QuerySet
from django.urls import reverse
from django.utils import timezone

from core.addresses import absolute_url
from core.errors import QolectError
from participants import audit
from participants.audit import Actor
from participants.models import Membership, Site
from participants.roles import Role
from scoring.models import Alert, AlertRule, StudyValueSet
from surveys.actions.messages import queue_staff_mail


@transaction.atomic
def save_alert_rule(
    rule: AlertRule,
    *,
    by: Actor,
    value_sets: Mapping[str, StudyValueSet] | None = None,
    even_if_unmet: bool = False,
) -> None:
    """It applies to forms saved from now on, and to unfinished ones.

    The rule must be within reach under `value_sets`, which are by default those in use.
    """
    rule.study.require_unlocked()
    rule.full_clean()
    objection = rule.objection(value_sets or StudyValueSet.used_by(rule.study_id))
    if objection and not even_if_unmet:
        raise ValidationError(objection)
    audit.save_and_record(rule, by=by)


@transaction.atomic
def remove_alert_rule(rule: AlertRule, *, by: Actor) -> None:
    rule.study.require_unlocked()
    audit.delete_and_record(rule, by=by)


@transaction.atomic
def record_alert_action(alert: Alert, *, action_taken: str, by: Actor) -> None:
    """No lock is an obstacle, as the answers stay as they are. Nor is a withdrawal: the call may be made."""
    alert.refresh_from_db(
        fields=["handled_at", "handled_by"], from_queryset=Alert.objects.select_for_update(no_key=True)
    )
    if alert.handled_at:
        raise QolectError(f"{alert.handled_by} has already recorded what was done about this alert.")
    if not action_taken.strip():
        raise QolectError("Say what was done about the alert.")
    alert.handled_at, alert.handled_by, alert.action_taken = timezone.now(), by.name, action_taken.strip()
    alert.save(update_fields=["handled_at", "handled_by", "action_taken"])
    audit.record("alert.handled", alert, by=by, changes={"action_taken": (None, alert.action_taken)})


def staff_to_tell(site: Site) -> QuerySet[User]:
    members = Membership.objects.filter(
        Q(role=Role.COORDINATOR) | Q(role=Role.SITE, sites=site), study=site.study_id
    )
    return User.objects.filter(pk__in=members.values("user"), is_active=True, is_staff=True).exclude(email="")


def tell_staff(site: Site) -> None:
    # That a form met a rule is health data, so the mail names no participant, form or rule.
    subject = f"{site.study.code}: an alert is waiting"
    body = (
        f"An alert is waiting in the study {site.study.code}, at the site {site}.\n\n"
        f"Sign in to see it, and to record what was done:\n{absolute_url(reverse('admin:index'))}\n"
    )
    for user in staff_to_tell(site):
        queue_staff_mail(site.study, user, subject=subject, body=body)
