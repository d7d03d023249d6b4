"""The admin pages that open by a one-time link. Any second step still follows them."""

from typing import Any

from django import forms
from django.contrib.auth import login
from django.contrib.auth.forms import BaseUserCreationForm
from django.contrib.auth.models import User
from django.contrib.auth.views import INTERNAL_RESET_SESSION_TOKEN, PasswordResetConfirmView
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.views.generic import FormView

from accounts.actions.accounts import create_first_account
from accounts.actions.invitations import accept_invitation, invitation_stands
from accounts.actions.passwords import reset_password
from accounts.password_links import ResetTokens, opens_first_account
from core.errors import QolectError
from participants.audit import Actor
from staff.sign_in.forms import PASSWORD_ADVICE, ChoosePasswordForm

TEMPLATE = "staff/sign_in/by_link.html"
BACKEND = "django.contrib.auth.backends.ModelBackend"


class FirstAccountForm(BaseUserCreationForm):
    username = forms.EmailField(label="Your email address", max_length=150, help_text="You sign in with it.")

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.fields["password1"].help_text = PASSWORD_ADVICE

    def clean_username(self) -> str:
        return str(self.cleaned_data["username"]).lower()


class FirstAccount(FormView):
    template_name = TEMPLATE
    form_class = FirstAccountForm
    extra_context = {"title": "Create the first account", "validlink": True}

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if not opens_first_account(kwargs["token"]):
            return render(request, TEMPLATE, status=404)
        return super().dispatch(request, *args, **kwargs)

    def form_valid(self, form: FirstAccountForm) -> HttpResponse:
        user: User = form.save(commit=False)
        user.email = user.username
        try:
            create_first_account(user)
        except QolectError as error:
            form.add_error(None, str(error))
            return self.form_invalid(form)
        login(self.request, user, BACKEND)
        return redirect("admin:index")


class ChoosePassword(PasswordResetConfirmView):
    template_name = TEMPLATE
    title = "Choose your password"
    form_class = ChoosePasswordForm

    def get_user(self, uidb64: str) -> Any:
        user = super().get_user(uidb64)
        return user if user and user.is_active and self.is_open_to(user) else None

    def is_open_to(self, user: User) -> bool:
        return invitation_stands(user)

    def store(self, form: Any) -> User:
        return accept_invitation(form, by=Actor.staff(form.user))

    def form_valid(self, form: Any) -> HttpResponse:
        try:
            user = self.store(form)
        except QolectError as error:
            form.add_error(None, str(error))
            return self.form_invalid(form)
        del self.request.session[INTERNAL_RESET_SESSION_TOKEN]
        login(self.request, user, BACKEND)
        return redirect("admin:index")


class ResetPassword(ChoosePassword):
    token_generator = ResetTokens()

    def is_open_to(self, user: User) -> bool:
        return True

    def store(self, form: Any) -> User:
        return reset_password(form, by=Actor.staff(form.user))
