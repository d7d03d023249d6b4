from django.contrib.auth.forms import SetPasswordForm
from django.contrib.auth.models import User
from django.db import transaction
from django_otp import devices_for_user

from accounts.actions.tokens import revoke_tokens_of
from accounts.lock_out import wrong_passwords
from accounts.password_links import reset_path
from participants import audit
from participants.audit import Actor
from participants.models import SeenInvitation


@transaction.atomic
def choose_password(form: SetPasswordForm, *, by: Actor) -> User:
    """A new password makes Django end the account's other sessions and its unused links."""
    user: User = form.save()
    wrong_passwords(user).delete()
    audit.record("account.password_chosen", user, by=by)
    revoke_tokens_of(user, why="The password was changed.", by=by)
    return user


@transaction.atomic
def reset_password(form: SetPasswordForm, *, by: Actor) -> User:
    """A reset link goes to the owner's mailbox or the server's console, so no colleague has seen it."""
    user = choose_password(form, by=by)
    SeenInvitation.objects.filter(user=user).delete()
    return user


@transaction.atomic
def note_password_set(user: User, *, by: Actor) -> None:
    """Django's own page has just stored a password that an administrator typed."""
    audit.record("account.password_set", user, by=by)
    revoke_tokens_of(user, why="The password was changed.", by=by)
    SeenInvitation.objects.filter(user=user).delete()


def issue_reset_path(user: User, *, by: Actor) -> str:
    audit.record("account.password_link_issued", user, by=by)
    return reset_path(user)


@transaction.atomic
def lift_lock_out(user: User, *, by: Actor) -> bool:
    """Forget the account's wrong passwords and wrong codes. Return whether there were any."""
    lifted = bool(wrong_passwords(user).delete()[0])
    for device in devices_for_user(user, for_verify=True):
        if device.throttling_failure_count:
            device.throttle_reset()
            lifted = True
    if lifted:
        audit.record("account.lock_out_lifted", user, by=by)
    return lifted
