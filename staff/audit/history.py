"""Audit events in words, for the trail's list and for the history on a record's page."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any

from django.apps import apps
from django.utils.text import capfirst

from participants.access import Access
from participants.audit import FREE_TEXT
from participants.audit_reading import HIDDEN, readable_changes, readable_reason
from participants.models import AuditEvent

# A form's first answers would fill the page, so longer lists are folded.
CHANGES_SHOWN = 4


@dataclass(frozen=True)
class Entry:
    event: AuditEvent
    changes: list[str]
    reason: str

    @property
    def folded(self) -> bool:
        return len(self.changes) > CHANGES_SHOWN

    @property
    def what(self) -> str:
        return action_label(self.event.action)


def action_label(action: str) -> str:
    noun, _, verb = action.partition(".")
    return capfirst(f"{_model_names().get(noun, noun)} {verb}".replace("_", " "))


@cache
def _model_names() -> dict[str | None, str]:
    return {model._meta.model_name: str(model._meta.verbose_name) for model in apps.get_models()}


def entry(event: AuditEvent, access: Access | None) -> Entry:
    """`access` is None for an event of no study, which has nothing to hide."""
    if access is None:
        changes, reason = [(name, old, new) for name, (old, new) in event.changes.items()], event.reason
    else:
        changes, reason = list(readable_changes(event, access)), readable_reason(event, access)
    if event.record_type == "administration":
        changes = [(name, _answer(old), _answer(new)) for name, old, new in changes]
    is_new = event.action.endswith((".added", ".enrolled", ".given"))
    return Entry(event, [_change(*change, is_new=is_new) for change in changes], reason)


def history(events: Iterable[AuditEvent], access: Access) -> list[Entry]:
    return [entry(event, access) for event in events]


def _answer(value: Any) -> Any:
    """An empty list is an answer, and so differs from a blank."""
    return "none of these" if value == [] else value


def _change(name: str, old: Any, new: Any, *, is_new: bool) -> str:
    name = name.replace("_", " ")
    if old == new == FREE_TEXT:
        return f"{name}: {FREE_TEXT} → (other text)"
    if is_new or old == new == HIDDEN:
        return f"{name}: {_value(new)}"
    return f"{name}: {_value(old)} → {_value(new)}"


def _value(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        value = ", ".join(map(str, value))
    return "(none)" if value in (None, "") else str(value)
