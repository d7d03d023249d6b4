"""Everybody's own password and session."""

from typing import Any

from django.conf import settings
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth.forms import PasswordChangeForm
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.urls import reverse
from django.utils.decorators import method_decorator
from django.views.decorators.debug import sensitive_post_parameters

from accounts import idle
from accounts.actions.passwords import choose_password
from accounts.lock_out import require_own_password
from accounts.two_step import authenticator_of, recovery_codes_left
from staff.pages import ActionMixin, Crumb, StaffPage
from staff.sign_in.forms import ChoosePasswordForm


class OwnAccount(StaffPage):
    title = "Your account"
    template_name = "staff/accounts/account.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(
            authenticator=authenticator_of(self.request.user),
            codes_left=recovery_codes_left(self.request.user),
            required=settings.REQUIRE_TOTP,
            idle_minutes=settings.SESSION_COOKIE_AGE // 60,
        )


@method_decorator(sensitive_post_parameters(), name="dispatch")
class OwnAccountAction(ActionMixin, StaffPage):
    def get_crumbs(self) -> list[Crumb]:
        return [(OwnAccount.title, self.get_back_url())]

    def get_back_url(self) -> str:
        return reverse("admin:account")


class NewPasswordForm(ChoosePasswordForm, PasswordChangeForm):
    def __init__(self, request: HttpRequest, **kwargs: Any) -> None:
        super().__init__(request.user, **kwargs)
        self.request = request

    def clean_old_password(self) -> str:
        require_own_password(self.request, self.cleaned_data["old_password"])
        return str(self.cleaned_data["old_password"])


class ChangePassword(OwnAccountAction):
    title = "Change your password"
    form_class = NewPasswordForm
    explanation = "You will be signed out everywhere else, and your personal tokens will stop working."
    submit_label = "Change password"

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"request": self.request}

    def perform(self, form: NewPasswordForm) -> str:
        update_session_auth_hash(self.request, choose_password(form, by=self.actor))
        return "Your password has been changed, and you are signed out everywhere else."


class SessionState(StaffPage):
    """static/staff/session.js polls this page. A GET only looks, while a POST counts as activity."""

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return JsonResponse({"user": request.user.get_username(), "ending": idle.is_ending(request)})

    post = get
