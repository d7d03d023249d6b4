"""One-time addresses at which staff choose their password."""

from datetime import timedelta
from typing import Any

from django.contrib.auth.models import User
from django.contrib.auth.tokens import PasswordResetTokenGenerator, default_token_generator
from django.core.signing import BadSignature, TimestampSigner
from django.urls import reverse
from django.utils.http import base36_to_int, urlsafe_base64_encode

from accounts.actions.accounts import staff_exists

FIRST_ACCOUNT_LIFETIME = timedelta(days=1)
RESET_LIFETIME = timedelta(hours=1)


class ResetTokens(PasswordResetTokenGenerator):
    """Anybody can have a reset link sent, so it expires sooner than an invitation, which lasts three days."""

    key_salt = "qolect.password-reset"

    def check_token(self, user: Any, token: str | None) -> bool:
        if not (token and super().check_token(user, token)):
            return False
        age = self._num_seconds(self._now()) - base36_to_int(token.partition("-")[0])
        return age <= RESET_LIFETIME.total_seconds()


def first_account_path() -> str:
    return reverse("admin:first_account", args=[_signer().sign("first")])


def opens_first_account(token: str) -> bool:
    try:
        _signer().unsign(token, max_age=FIRST_ACCOUNT_LIFETIME)
    except BadSignature:
        return False
    return not staff_exists()


def invitation_path(user: User) -> str:
    return reverse("admin:accept_invitation", args=[_uid(user), default_token_generator.make_token(user)])


def reset_path(user: User) -> str:
    return reverse("admin:reset_password", args=[_uid(user), ResetTokens().make_token(user)])


def _uid(user: User) -> str:
    return urlsafe_base64_encode(str(user.pk).encode())


def _signer() -> TimestampSigner:
    return TimestampSigner(salt="qolect.first-account", sep=".")
