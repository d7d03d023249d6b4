"""Accounts, for whoever runs the installation. What an account may do in a study is set in that study."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.auth.admin import UserAdmin
from django.contrib.auth.forms import AdminPasswordChangeForm
from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, reverse
from django.utils.html import format_html

from accounts.actions import two_step
from accounts.actions.accounts import lock_and_check, save_account
from accounts.actions.passwords import lift_lock_out, note_password_set
from accounts.lock_out import is_locked_out
from accounts.two_step import authenticator_of, is_paused
from core.errors import QolectError
from participants.audit import Actor
from staff.lists import LimitedSearchList
from staff.pages import ActionMixin, Crumb, StaffPage


class NewPasswordForm(AdminPasswordChangeForm):
    def save(self, commit: bool = True) -> Any:
        """Django's page can also remove a password, which must not shut the last administrator out."""
        lock_and_check(super().save(commit=False))
        return super().save(commit)


class AccountAdmin(UserAdmin):
    fieldsets = [
        (None, {"fields": ["username", "first_name", "last_name", "email"]}),
        ("Access", {"fields": ["is_active", "is_superuser", "new_password", "lock_out", "second_step"]}),
    ]
    readonly_fields = ["new_password", "lock_out", "second_step"]
    list_display = ["username", "email", "is_active", "is_superuser", "second_step", "lock_out", "last_login"]
    list_filter = ["is_active", "is_superuser"]
    actions = None
    change_password_form = NewPasswordForm

    def get_changelist(self, request: HttpRequest, **kwargs: Any) -> type[LimitedSearchList]:
        return LimitedSearchList

    @admin.display(description="Password")
    def new_password(self, user: User) -> str:
        state = "Chosen" if user.has_usable_password() else "Not chosen yet"
        return _with_link(state, "Set a new one", "auth_user_password_change", user)

    @admin.display(description="Lock-out")
    def lock_out(self, user: User) -> str:
        if is_locked_out(user) or is_paused(user):
            return _with_link("Locked out", "Lift", "account_lift_lock_out", user)
        return "None"

    @admin.display(description="Two-step sign-in")
    def second_step(self, user: User) -> str:
        return _with_link("On", "Reset", "account_reset_two_step", user) if authenticator_of(user) else "Off"

    def get_urls(self) -> list[URLPattern]:
        return [url for url in super().get_urls() if url.name and not url.name.endswith("_delete")]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return super().changelist_view(request, {"title": "Accounts"})

    def changeform_view(
        self,
        request: HttpRequest,
        object_id: str | None = None,
        form_url: str = "",
        extra_context: Any = None,
    ) -> HttpResponse:
        plainer = {"title": "Account", "show_save_and_add_another": False, "show_save_and_continue": False}
        try:
            return super().changeform_view(request, object_id, form_url, plainer | (extra_context or {}))
        except QolectError as error:
            return _refused(request, error)

    def user_change_password(self, request: HttpRequest, id: str, form_url: str = "") -> HttpResponse:
        try:
            with transaction.atomic():
                return super().user_change_password(request, id, form_url)
        except QolectError as error:
            return _refused(request, error)

    def history_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> HttpResponse:
        """An account's history is on the audit trail, not in Django's own log."""
        if not request.user.is_superuser:
            raise PermissionDenied
        if (user := self.get_object(request, object_id)) is None:
            raise Http404
        return redirect(reverse("admin:participants_auditevent_changelist", query={"q": user.username}))

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False  # The audit trail names accounts, so they are switched off instead.

    def save_model(self, request: HttpRequest, obj: User, form: Any, change: bool) -> None:
        obj.is_staff = True
        save_account(obj, by=Actor.staff(request.user))

    def log_change(self, request: HttpRequest, obj: User, message: Any) -> Any:
        if request.resolver_match and request.resolver_match.url_name == "auth_user_password_change":
            note_password_set(obj, by=Actor.staff(request.user))
        return super().log_change(request, obj, message)


def _refused(request: HttpRequest, error: QolectError) -> HttpResponse:
    messages.error(request, f"Nothing was saved. {error}")
    return redirect(request.path)


def _with_link(state: str, label: str, url_name: str, user: User) -> str:
    url = reverse(f"admin:{url_name}", args=[user.pk])
    return format_html('{} <a class="btn small" href="{}">{}</a>', state, url, label)


class AccountPage(ActionMixin, StaffPage):
    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if not request.user.is_superuser:
            raise PermissionDenied
        self.account = get_object_or_404(User, pk=kwargs["id"])
        return super().dispatch(request, *args, **kwargs)

    def get_crumbs(self) -> list[Crumb]:
        return [("Accounts", self.get_back_url())]

    def get_back_url(self) -> str:
        return reverse("admin:auth_user_changelist")


class LiftLockOut(AccountPage):
    form_class = forms.Form
    explanation = "Their wrong passwords and codes are forgotten, so they can try again at once."
    submit_label = "Lift the lock-out"

    def get_title(self) -> str:
        return f"Lift the lock-out of {self.account}"

    def perform(self, form: forms.Form) -> str:
        lift_lock_out(self.account, by=self.actor)
        return f"{self.account} can try again."


class ResetForm(forms.Form):
    reason = forms.CharField(max_length=500, help_text="Say also how you made sure who was asking.")


class ResetTwoStep(AccountPage):
    form_class = ResetForm
    explanation = (
        "For someone who has lost their phone and their recovery codes. They are signed out everywhere "
        "and their tokens are revoked. Their password alone lets them in until they set up an app again."
    )
    submit_label = "Reset two-step sign-in"

    def get_title(self) -> str:
        return f"Reset two-step sign-in for {self.account}"

    def perform(self, form: ResetForm) -> str:
        if self.account == self.request.user:
            raise QolectError("Change your own under Your account, which asks for your password.")
        two_step.reset(self.account, reason=form.cleaned_data["reason"], by=self.actor)
        return f"Two-step sign-in has been reset for {self.account}."
