from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q

from core.errors import QolectError
from participants import audit
from participants.audit import Actor

_ACCOUNT_FIELDS = ("username", "email", "is_active", "is_staff", "is_superuser")


def staff_exists() -> bool:
    return User.objects.filter(is_staff=True).exists()


@transaction.atomic
def save_account(user: User, *, by: Actor) -> None:
    stored = User.objects.filter(pk=user.pk).values(*_ACCOUNT_FIELDS).first() if user.pk else None
    user.save()
    if changes := audit.differences(stored or {}, {name: getattr(user, name) for name in _ACCOUNT_FIELDS}):
        audit.record("account.changed" if stored else "account.added", user, by=by, changes=changes)


@transaction.atomic
def create_first_account(user: User) -> None:
    if staff_exists():
        raise QolectError("This installation has an account already. Sign in with that one.")
    user.is_staff = user.is_superuser = True
    save_account(user, by=Actor("whoever started the server"))


@transaction.atomic
def account_for(email: str, *, by: Actor) -> User:
    """Find or make the account with this address. A new one has no password until its owner chooses one."""
    found = list(User.objects.filter(Q(username__iexact=email) | Q(email__iexact=email)))
    if len(found) > 1:
        raise QolectError(f"Several accounts have the address {email}. Ask the administrator to keep one.")
    if not found:
        user = User(username=email.lower(), email=email, is_staff=True)
        user.set_unusable_password()
        save_account(user, by=by)
        return user
    if not (found[0].is_active and found[0].is_staff):
        raise QolectError(f"The account of {email} is switched off. Ask the administrator.")
    return found[0]
