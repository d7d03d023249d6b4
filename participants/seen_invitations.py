"""Whoever saw an invitation link could take its account, which may therefore gain no right they lack."""

from copy import copy

from django.contrib.auth.models import User

from core.errors import QolectError
from participants.access import Access
from participants.models import SeenInvitation, Study

# A right is something that may be done, and the site at which; None stands for the whole study.
Right = tuple[str, int | None]


class SeenInvitationError(QolectError):
    def __init__(self, user: User) -> None:
        super().__init__(
            f"The invitation link of {user} was shown to a colleague who lacks these rights, and who may "
            "know the password. First they need a new one: by “Forgotten your password?”, "
            "or from the administrator."
        )


def viewer_of(user: User) -> User | None:
    seen = SeenInvitation.objects.filter(user=user).select_related("viewer").first()
    return seen.viewer if seen else None


def rights_of(user: User, study: Study) -> set[Right]:
    access = Access.of(user, study)
    sites = [None, *study.sites.values_list("pk", flat=True)] if access.site_ids is None else access.site_ids
    rights: set[Right] = {(can.name, site) for can in access.granted for site in sites}
    return rights | {("ARMS", None)} if access.sees_arms else rights


def potential_rights_of(user: User, study: Study) -> set[Right]:
    """An account that is switched off may be switched on again."""
    user = copy(user)
    user.is_active = user.is_staff = True
    return rights_of(user, study)


def has_all_rights_of(viewer: User, user: User) -> bool:
    if not viewer.is_active or (user.is_superuser and not viewer.is_superuser):
        return False
    studies = Study.objects.filter(memberships__user=user)
    return all(potential_rights_of(user, study) <= rights_of(viewer, study) for study in studies)


def possible_holder(user: User) -> User | None:
    """Return the viewer of a link that has been used. An unused one is checked when it is opened."""
    return viewer_of(user) if user.has_usable_password() else None
