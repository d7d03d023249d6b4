"""The two admin pages that come before signing in."""

from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.auth import login
from django.contrib.auth.forms import BaseUserCreationForm
from django.contrib.auth.models import User
from django.contrib.auth.views import PasswordResetConfirmView
from django.db import transaction
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import path, reverse_lazy
from django.views.decorators.cache import never_cache
from django.views.generic import FormView

from participants import audit
from participants.actions.staff import create_first_account
from participants.audit import Actor
from participants.errors import QolectError
from participants.staff.welcome import opens_first_account

TEMPLATE = "admin/staff/welcome.html"
BACKEND = "django.contrib.auth.backends.ModelBackend"


class FirstAccountForm(BaseUserCreationForm):
    username = forms.EmailField(label="Your email address", max_length=150, help_text="You sign in with it.")

    def clean_username(self) -> str:
        return str(self.cleaned_data["username"]).lower()


class FirstAccount(FormView):
    template_name = TEMPLATE
    form_class = FirstAccountForm
    extra_context = {"title": "Create the first account", "validlink": True}

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if not opens_first_account(kwargs["token"]):
            return render(request, TEMPLATE, admin.site.each_context(request), status=404)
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


class AcceptInvitation(PasswordResetConfirmView):
    template_name = TEMPLATE
    title = "Choose your password"
    post_reset_login = True
    post_reset_login_backend = BACKEND
    success_url = reverse_lazy("admin:index")

    @transaction.atomic
    def form_valid(self, form: Any) -> HttpResponse:
        audit.record("account.password_chosen", form.user, by=Actor.staff(form.user))
        return super().form_valid(form)


urlpatterns = [
    path("welcome/first/<str:token>/", never_cache(FirstAccount.as_view()), name="first_account"),
    path("welcome/<str:uidb64>/<str:token>/", AcceptInvitation.as_view(), name="accept_invitation"),
]
