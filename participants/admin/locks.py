"""Locking and unlocking a visit or a study."""

from typing import Any

from django import forms

from participants.actions.locks import lock, unlock
from participants.roles import Can
from participants.staff.pages import ActionMixin, StudyPage, VisitPage
from participants.staff.registry import register_page
from participants.staff.widgets import ReasonField, ReasonForm


class LockForm(forms.Form):
    reason = ReasonField(required=False)


class Locking(ActionMixin):
    record: Any  # a study or a visit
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
    record: Any  # a study or a visit
    actor: Any
    form_class = ReasonForm
    submit_label = "Unlock"

    def get_title(self) -> str:
        return f"Unlock {self.record}"

    def perform(self, form: ReasonForm) -> str:
        unlock(self.record, by=self.actor, reason=form.cleaned_data["reason"])
        return f"{self.record} is unlocked."


@register_page
class LockVisit(Locking, VisitPage):
    route, url_name, can = "lock/", "visit_lock", Can.MANAGE


@register_page
class UnlockVisit(Unlocking, VisitPage):
    route, url_name, can = "unlock/", "visit_unlock", Can.MANAGE


@register_page
class LockStudy(Locking, StudyPage):
    route, url_name = "lock/", "study_lock"


@register_page
class UnlockStudy(Unlocking, StudyPage):
    route, url_name = "unlock/", "study_unlock"
