"""The link at which a new colleague chooses their first password. It is mailed, or shown to pass on."""

from django.contrib.auth.forms import SetPasswordForm
from django.contrib.auth.models import User
from django.db import transaction

from accounts.actions.passwords import choose_password
from accounts.password_links import invitation_path
from core.errors import QolectError
from participants import audit
from participants.audit import Actor
from participants.models import SeenInvitation
from participants.seen_invitations import has_all_rights_of, viewer_of


@transaction.atomic
def show_invitation(user: User, *, by: Actor) -> str:
    """Return a path for `by` to pass on. Every earlier link stops working."""
    user = _locked_without_password(user)
    if not has_all_rights_of(by.user(), user):
        raise QolectError(
            f"No mail server is set up, and you cannot be shown a link for {user}: it would open more than "
            "your own account does. The administrator can give them a link, or a password."
        )
    _withdraw_links(user)
    SeenInvitation.objects.create(user=user, viewer=by.user())
    audit.record("account.invitation_shown", user, by=by)
    return invitation_path(user)


@transaction.atomic
def invitation_to_mail(user: User, *, by: Actor) -> str:
    """Return a path for the owner alone. A link that somebody else has seen stops working."""
    user = _locked_without_password(user)
    if viewer_of(user):
        _withdraw_links(user)
        audit.record("account.invitation_replaced", user, by=by)
    return invitation_path(user)


def invitation_stands(user: User) -> bool:
    viewer = viewer_of(user)
    return viewer is None or has_all_rights_of(viewer, user)


@transaction.atomic
def accept_invitation(form: SetPasswordForm, *, by: Actor) -> User:
    stored = User.objects.select_for_update(no_key=True).get(pk=form.user.pk)
    if stored.password != form.user.password or not invitation_stands(stored):
        raise QolectError("This link no longer works. Ask for a new one.")
    return choose_password(form, by=by)


def _locked_without_password(user: User) -> User:
    stored = User.objects.select_for_update(no_key=True).get(pk=user.pk)
    if stored.has_usable_password():
        raise QolectError(f"{user} has chosen a password already.")
    return stored


def _withdraw_links(user: User) -> None:
    # A link is signed over the stored password, and each unusable password is random.
    user.set_unusable_password()
    user.save(update_fields=["password"])
    SeenInvitation.objects.filter(user=user).delete()
