"""Who did what. Events are written explicitly, inside the transaction of the change that they describe."""

import getpass
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

from django.contrib.auth.models import User
from django.db import models
from django.utils.crypto import salted_hmac

from core.errors import QolectError
from participants.models import AuditEvent, Participant, Study

Changes = Mapping[str, tuple[Any, Any]]
FREE_TEXT = "(text)"
# This takes the place of free text that has been erased.
ERASED = "(erased)"

LONGEST_REASON = 1000


@dataclass(frozen=True)
class Actor:
    name: str
    user_id: int | None = None

    @classmethod
    def staff(cls, user: Any) -> Self:
        return cls(user.get_username(), user.pk)

    @classmethod
    def shell_user(cls) -> Self:
        try:
            name = getpass.getuser()
        except (KeyError, OSError):  # a container's user may have no name
            name = f"uid {os.getuid()}"
        return cls(f"{name} (command line)")

    def user(self) -> User:
        return User.objects.get(pk=self.user_id or 0)


SCHEDULER = Actor("Qolect (scheduler)")


def event(
    action: str, record: models.Model, *, by: Actor, changes: Changes | None = None, reason: str = ""
) -> AuditEvent:
    """An unsaved event, for writing many at once."""
    participant = record if isinstance(record, Participant) else getattr(record, "participant", None)
    study_id = record.pk if isinstance(record, Study) else getattr(participant or record, "study_id", None)
    changes = dict(changes or {})
    for key in changes.keys() & getattr(record, "free_text_keys", set()):
        old, new = (text if text == ERASED else text and FREE_TEXT for text in changes[key])
        changes[key] = (old, new)
    return AuditEvent(
        actor=by.name,
        user_id=by.user_id,
        action=action,
        study_id=study_id,
        participant=participant,
        record_type=record._meta.model_name or "",
        record_id=record.pk,
        record_label=str(record),
        changes=changes,
        reason=reason,
    )


def record(
    action: str, record: models.Model, *, by: Actor, changes: Changes | None = None, reason: str = ""
) -> None:
    event(action, record, by=by, changes=changes, reason=reason).save()


def differences(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, tuple[Any, Any]]:
    return {key: (old.get(key), new.get(key)) for key in {**old, **new} if old.get(key) != new.get(key)}


def snapshot(record: models.Model | None) -> dict[str, Any]:
    """A record's filled-in fields as the trail shows them: related records by their code, not their row."""
    values: dict[str, Any] = {}
    for field in record._meta.concrete_fields if record else ():
        if not field.primary_key and field.name != "study":
            value = getattr(record, field.name)
            if isinstance(value, models.Model):
                value = getattr(value, "code", None) or str(value)
            if field.name == "field_values":
                values |= value
            elif value not in (None, "", []):
                values[field.name] = value
    return values


def save_and_record(instance: models.Model, *, by: Actor, reason: str = "") -> Changes:
    """Validate and save a record, with an event if anything changed. Call it inside a transaction."""
    stored = type(instance)._default_manager.filter(pk=instance.pk).first() if instance.pk else None
    instance.full_clean()
    changes = differences(snapshot(stored), snapshot(instance))
    if changes or stored is None:
        instance.save()
        verb = "changed" if stored else "added"
        record(f"{instance._meta.model_name}.{verb}", instance, by=by, changes=changes, reason=reason)
    return changes


def delete_and_record(instance: models.Model, *, by: Actor) -> None:
    record(
        f"{instance._meta.model_name}.removed", instance, by=by, changes=differences(snapshot(instance), {})
    )
    instance.delete()


def require_reason(reason: str) -> str:
    if not reason.strip():
        raise QolectError("Give a reason for this change.")
    return reason.strip()


def fingerprint(record: models.Model, fields: Iterable[str]) -> str:
    """Lets an edit notice that it is stale."""
    return keyed_digest([record.pk, *(record.serializable_value(name) for name in fields)])


def keyed_digest(values: list[Any]) -> str:
    """Gives away no value, not even one of a few, such as a blinded arm."""
    return salted_hmac("qolect.fingerprint", repr(values), algorithm="sha256").hexdigest()
