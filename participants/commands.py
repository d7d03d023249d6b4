"""The arguments with which a command names its study and its actor."""

from argparse import ArgumentTypeError

from django.contrib.auth.models import User
from django.core.management import CommandParser

from core.errors import QolectError
from participants.audit import LONGEST_REASON, Actor
from participants.models import Study


def add_study_argument(parser: CommandParser) -> None:
    parser.add_argument("study", metavar="STUDY", help="the study's code")


def add_by_option(parser: CommandParser) -> None:
    parser.add_argument("--by", metavar="USERNAME", help="the staff account to name in the audit trail")


def reason_text(text: str) -> str:
    """This is the type of every `--reason` option."""
    if len(text) > LONGEST_REASON:
        raise ArgumentTypeError(f"the limit is {LONGEST_REASON:,} characters, and this has {len(text):,}")
    if text != text.encode(errors="replace").decode():
        raise ArgumentTypeError("this is not UTF-8 text")
    return text


def get_study(code: str) -> Study:
    if study := Study.objects.filter(code__iexact=code).first():
        return study
    codes = ", ".join(Study.objects.values_list("code", flat=True))
    raise QolectError(
        f"There is no study {code!r}. " + (f"Choose from: {codes}." if codes else "Load one first.")
    )


def get_actor(username: str | None) -> Actor:
    if not username:
        return Actor.shell_user()
    if user := User.objects.filter(username=username, is_active=True).first():
        return Actor.staff(user)
    raise QolectError(f"There is no active staff account {username!r}.")
