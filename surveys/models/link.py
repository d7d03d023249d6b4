import base64
import hashlib
import re
import secrets
from typing import Self

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.crypto import salted_hmac

from core.addresses import absolute_url
from core.errors import QolectError
from participants.models import Participant, Visit
from participants.models.scoping import ScopedQuerySet
from surveys.instruments import all_instruments
from surveys.models.administration import Administration
from surveys.models.form_version import FormVersion

TOKEN_BYTES = 20


class Respondent(models.TextChoices):
    SELF = "self", "Participant"
    PARENT = "parent", "Parent"


class LinkQuerySet(ScopedQuerySet["Link"]):
    def with_forms(self, among: models.QuerySet[Administration], *, own_forms: bool = True) -> Self:
        """Keep the links whose respondent has one of these forms at the link's visit."""
        condition = models.Q()
        for respondent in Respondent:
            keys = [key for key, each in all_instruments().items() if each.respondent == respondent]
            own = FormVersion.objects.filter(
                study=models.OuterRef("visit__participant__study"),
                key=models.OuterRef("instrument"),
                respondent=respondent,
            )
            theirs = models.Q(instrument__in=keys)
            if own_forms:
                theirs |= models.Q(models.Exists(own), ~models.Q(instrument__in=list(all_instruments())))
            forms = among.filter(theirs, visit=models.OuterRef("visit"))
            condition |= models.Q(models.Exists(forms), respondent=respondent)
        return self.filter(condition)

    def named_in(self, text: str) -> Self:
        return self.filter(digest__in=[token_digest(token) for token in re.findall(r"/f/(\w+)", text)])


class Link(models.Model):
    """The token is an HMAC of `nonce` under a key kept outside the database, and is found by its digest."""

    visit = models.ForeignKey(Visit, models.PROTECT, related_name="links")
    respondent = models.CharField(max_length=10, choices=Respondent)
    nonce = models.CharField(max_length=64, editable=False)
    digest = models.CharField(max_length=64, unique=True, editable=False)
    created_at = models.DateTimeField(default=timezone.now)
    revoked_at = models.DateTimeField(null=True, blank=True)

    objects = LinkQuerySet.as_manager()
    study_path = "visit__participant__study"
    site_path = "visit__participant__site"

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["visit", "respondent"], condition=models.Q(revoked_at=None), name="link_one_in_force"
            )
        ]

    def __str__(self) -> str:
        return f"{self.visit}, {self.get_respondent_display().lower()}'s link"

    @classmethod
    def fresh(cls, visit: Visit, respondent: str) -> Self:
        nonce = secrets.token_hex(TOKEN_BYTES)
        return cls(visit=visit, respondent=respondent, nonce=nonce, digest=token_digest(_token(nonce)))

    @property
    def participant(self) -> Participant:
        return self.visit.participant

    @property
    def fits_key(self) -> bool:
        return token_digest(_token(self.nonce)) == self.digest

    @property
    def token(self) -> str:
        token = _token(self.nonce)
        if token_digest(token) != self.digest:
            raise QolectError(
                f"The link key has changed since this link was made ({self}). "
                "Restore the key, or replace the link."
            )
        return token

    @property
    def path(self) -> str:
        return reverse("answering:welcome", args=[self.token])

    @property
    def url(self) -> str:
        """For use outside a request. Within one, see `core.addresses.absolute_url`."""
        return absolute_url(self.path)


def token_digest(token: str) -> str:
    return hashlib.sha256(token.lower().encode()).hexdigest()


def random_token() -> str:
    return _as_text(secrets.token_bytes(TOKEN_BYTES))


def _token(nonce: str) -> str:
    mac = salted_hmac("qolect.link", nonce, secret=settings.LINK_KEY, algorithm="sha256").digest()
    return _as_text(mac[:TOKEN_BYTES])


def _as_text(secret: bytes) -> str:
    # A token has only letters and digits, which no mail program breaks up or takes for punctuation.
    return base64.b32encode(secret).decode().lower()
