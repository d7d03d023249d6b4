"""The second step of signing in, and the pages on which people look after their own."""

from base64 import b32encode
from textwrap import wrap
from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.auth.views import RedirectURLMixin
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.functional import cached_property
from django.utils.safestring import mark_safe
from django_otp.plugins.otp_totp.models import TOTPDevice, default_key

from accounts.actions import two_step
from accounts.lock_out import require_own_password
from accounts.two_step import (
    GIVE_CODE,
    SET_UP,
    authenticator_of,
    note_step_passed,
    recovery_codes_left,
    step_owed,
)
from core.errors import QolectError
from staff.accounts.own_account import OwnAccountAction
from staff.pages import Crumb, show_refusal

# The key waits in the session until an app has proved that it holds it.
NEW_KEY = "new_two_step_key"


class CodeForm(forms.Form):
    code = forms.CharField(
        max_length=20,
        widget=forms.TextInput(
            {"autocomplete": "one-time-code", "autocapitalize": "none", "spellcheck": "false"}
        ),
    )


class PasswordForm(forms.Form):
    password = forms.CharField(
        label="Your password", strip=False, widget=forms.PasswordInput({"autocomplete": "current-password"})
    )

    def __init__(self, request: HttpRequest, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.request = request

    def clean_password(self) -> None:
        require_own_password(self.request, self.cleaned_data["password"])


class SecondStep(RedirectURLMixin, OwnAccountAction):
    title = "Enter your code"
    template_name = "staff/sign_in/second_step.html"
    form_class = CodeForm
    next_page = "admin:index"

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if step_owed(request) != GIVE_CODE:
            return redirect(self.get_success_url())
        return super().dispatch(request, *args, **kwargs)

    def get_crumbs(self) -> list[Crumb]:
        return []

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form()
        form.fields["code"].widget.attrs["autofocus"] = True
        return form

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        # This avoids `perform`, whose transaction would forget a wrong code.
        form = self.get_form()
        try:
            if form.is_valid():
                return self.admit(two_step.pass_second_step(code=form.cleaned_data["code"], by=self.actor))
        except QolectError as error:
            show_refusal(form, error)
        return self.render_to_response(self.get_context_data(form=form))

    def admit(self, by_recovery_code: bool) -> HttpResponse:
        note_step_passed(self.request)
        if by_recovery_code:
            messages.warning(
                self.request,
                f"That recovery code is now used up; you have {recovery_codes_left(self.request.user)} left. "
                "If your phone is lost, move to a new one under Your account.",
            )
        return redirect(self.get_success_url())


class TwoStepAction(OwnAccountAction):
    form_class: Any = PasswordForm
    # New recovery codes are kept here, to be shown once.
    codes: list[str] | None = None

    @cached_property
    def is_required_now(self) -> bool:
        return step_owed(self.request) == SET_UP

    def get_crumbs(self) -> list[Crumb]:
        return [] if self.is_required_now else super().get_crumbs()

    def get_form_kwargs(self) -> dict[str, Any]:
        extra = {"request": self.request} if self.get_form_class() is PasswordForm else {}
        return super().get_form_kwargs() | extra

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        response = super().post(request, *args, **kwargs)
        if self.codes is None:
            return response
        # A redirect would leave the codes waiting in a cookie or the session.
        self.template_name = "staff/sign_in/recovery_codes.html"
        return self.render_to_response(self.get_context_data(title="Your recovery codes", form=None))


class SetUp(TwoStepAction):
    template_name = "staff/sign_in/set_up.html"
    submit_label = "Continue"

    def get_title(self) -> str:
        return "Move to a new phone" if authenticator_of(self.request.user) else "Set up two-step sign-in"

    def get_form_class(self) -> Any:
        # Whoever is sent here on signing in has only just given their password.
        return forms.Form if self.is_required_now else PasswordForm

    def get_success_url(self) -> str:
        return reverse("admin:two_step_confirm")

    def perform(self, form: forms.Form) -> str:
        self.request.session[NEW_KEY] = default_key()
        return ""


class Confirm(TwoStepAction):
    title = "Add Qolect to your app"
    template_name = "staff/sign_in/confirm.html"
    form_class = CodeForm
    submit_label = "Turn on two-step sign-in"

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if NEW_KEY not in request.session:
            is_on = authenticator_of(request.user)
            return redirect("admin:account" if is_on else f"admin:{SET_UP.url_name}")
        self.authenticator = TOTPDevice(user=request.user, key=request.session[NEW_KEY])
        return super().dispatch(request, *args, **kwargs)

    def key_to_type(self) -> str:
        return " ".join(wrap(b32encode(self.authenticator.bin_key).decode(), 4))

    def qr_code(self) -> str:
        import segno

        code = segno.make_qr(self.authenticator.config_url, error="m")
        return mark_safe(code.svg_inline(omitsize=True, light="#fff"))

    def perform(self, form: CodeForm) -> str:
        key, code = self.authenticator.key, form.cleaned_data["code"]
        self.codes = two_step.turn_on(key=key, code=code, by=self.actor)
        del self.request.session[NEW_KEY]
        note_step_passed(self.request)
        return "Two-step sign-in is on."


class RenewCodes(TwoStepAction):
    title = "Make new recovery codes"
    explanation = "The codes that you have now will stop working."
    submit_label = "Make new codes"

    def perform(self, form: PasswordForm) -> str:
        self.codes = two_step.renew_recovery_codes(by=self.actor)
        return ""


class TurnOff(TwoStepAction):
    title = "Turn off two-step sign-in"
    explanation = "Your password alone will then open your account. You are signed out everywhere else."
    submit_label = "Turn it off"

    def perform(self, form: PasswordForm) -> str:
        two_step.turn_off(this_session=self.request.session.session_key, by=self.actor)
        return "Two-step sign-in is off."
