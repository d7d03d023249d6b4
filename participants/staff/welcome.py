"""One-time addresses at which staff choose their password."""

from datetime import timedelta

from django.contrib.auth.models import User
from django.contrib.auth.tokens import default_token_generator
from django.core.signing import BadSignature, TimestampSigner
from django.urls import reverse
from django.utils.http import urlsafe_base64_encode

from participants.actions.staff import staff_exists

FIRST_ACCOUNT_LIFETIME = timedelta(days=1)


def first_account_path() -> str:
    return reverse("admin:first_account", args=[_signer().sign("first")])


def opens_first_account(token: str) -> bool:
    try:
        _signer().unsign(token, max_age=FIRST_ACCOUNT_LIFETIME)
    except BadSignature:
        return False
    return not staff_exists()


def invitation_path(user: User) -> str:
    uid = urlsafe_base64_encode(str(user.pk).encode())
    return reverse("admin:accept_invitation", args=[uid, default_token_generator.make_token(user)])


def _signer() -> TimestampSigner:
    return TimestampSigner(salt="qolect.first-account", sep=".")
