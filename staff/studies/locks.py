"""Locking and unlocking a visit or a study."""

from typing import Any

from django import forms

from participants.roles import Can
from staff.fields import ReasonField, ReasonForm
from staff.pages import ActionMixin, StudyPage, VisitPage
from studies.locking import lock, unlock


class LockForm(forms.Form):
    reason = ReasonField(required=False)


class Locking(ActionMixin):
    record: Any  # This is a study or a visit.
    actor: Any
    form_class = LockForm
    submit_label = "Lock"
    explanation = (
        "Nothing that would change its data or results can then be done, and no mail goes out for it. "
        "You can still erase contact details, stop emails, revoke links, manage staff, unblind the study "
        "and close alerts."
    )

    def get_title(self) -> str:
        return f"Lock {self.record}"

    def perform(self, form: LockForm) -> str:
        lock(self.record, by=self.actor, reason=form.cleaned_data["reason"])
        return f"{self.record} is locked."


class Unlocking(ActionMixin):
    record: Any  # This is a study or a visit.
    actor: Any
    form_class = ReasonForm
    submit_label = "Unlock"

    def get_title(self) -> str:
        return f"Unlock {self.record}"

    def perform(self, form: ReasonForm) -> str:
        unlock(self.record, by=self.actor, reason=form.cleaned_data["reason"])
        return f"{self.record} is unlocked."


class LockVisit(Locking, VisitPage):
    can = Can.MANAGE


class UnlockVisit(Unlocking, VisitPage):
    can = Can.MANAGE


class LockStudy(Locking, StudyPage):
    can = Can.MANAGE


class UnlockStudy(Unlocking, StudyPage):
    can = Can.MANAGE
