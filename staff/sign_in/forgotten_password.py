"""Mails a member of staff a link at which to choose a new password. It stands before signing in."""

import logging
import threading
from datetime import timedelta
from typing import Any

from django import forms
from django.contrib.auth.models import User
from django.core.mail import EmailMessage
from django.http import HttpResponse
from django.shortcuts import redirect
from django.template.loader import render_to_string
from django.views.generic import FormView

from accounts.actions.passwords import issue_reset_path
from accounts.rate_limits import RateLimit
from accounts.sign_ins import STRANGER
from core.addresses import absolute_url
from surveys.mail.outbox import outbox_in_use
from surveys.mail.smtp import UnconfirmedError
from surveys.mail.transport import DelayedError, RefusedError, ServerError, deliver

logger = logging.getLogger(__name__)

RESET_MAILS = RateLimit("reset-mails", times=3, period=timedelta(hours=1))


class AddressForm(forms.Form):
    email = forms.EmailField(
        label="Your email address", max_length=254, widget=forms.EmailInput({"autocomplete": "email"})
    )


class ForgottenPassword(FormView):
    """The page answers alike for every address, so that it does not show who has an account."""

    template_name = "staff/sign_in/forgotten_password.html"
    form_class = AddressForm

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(
            title="Forgotten your password?", no_mail_server=outbox_in_use(), **kwargs
        )

    def form_valid(self, form: AddressForm) -> HttpResponse:
        address = form.cleaned_data["email"]
        if not outbox_in_use() and RESET_MAILS.take(address.lower()):
            for user in User.objects.filter(email__iexact=address, is_active=True, is_staff=True):
                # Waiting for the mail server would show that the account exists.
                threading.Thread(target=_send, args=[_mail_for(user)], name="reset-mail").start()
        return redirect(f"{self.request.path}?asked")


def _mail_for(user: User) -> EmailMessage:
    # The address is made without the request, because the asker chooses its Host header.
    url = absolute_url(issue_reset_path(user, by=STRANGER))
    text = render_to_string("staff/sign_in/reset_mail.txt", {"user": user, "url": url})
    return EmailMessage("Choose a new password for Qolect", text, to=[user.email])


def _send(mail: EmailMessage) -> None:
    try:
        deliver(mail)
    except UnconfirmedError as error:
        logger.warning("A password link was perhaps sent. %s", str(error))
    except (DelayedError, RefusedError, ServerError) as error:
        logger.error("A password link was not sent. %s", str(error))
