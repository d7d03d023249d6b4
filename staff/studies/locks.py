"""Locking and unlocking a visit or a study."""

from typing import Any

from django import forms

from participants.actions.locks import lock, unlock
from participants.roles import Can
from staff.fields import ReasonField, ReasonForm
from staff.pages import ActionMixin, StudyPage, VisitPage


class LockForm(forms.Form):
    reason = ReasonField(required=False)


class Locking(ActionMixin):
    record: Any  # This is a study or a visit.
    actor: Any
    form_class = LockForm
    submit_label = "Lock"
    explanation = "Nobody can then answer, enter, import or correct its forms, and no mail goes out for it."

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
