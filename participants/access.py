from dataclasses import dataclass
from typing import Any, Self

from django.db.models import Q, QuerySet

from core.errors import QolectError
from participants.audit import Actor
from participants.models import Membership, Study
from participants.roles import GRANTS, Can, Role


@dataclass(frozen=True)
class Access:
    """What one person may do in one study."""

    study: Study
    granted: frozenset[Can]
    # None stands for every site.
    site_ids: frozenset[int] | None
    sees_arms: bool

    @classmethod
    def of(cls, user: Any, study: Study) -> Self:
        return cls._of_member(user, study, _memberships(user).filter(study=study).first())

    @classmethod
    def by_study(cls, user: Any) -> dict[int, Self]:
        """For each of the user's studies, by its primary key, in a fixed number of queries."""
        members = {member.study_id: member for member in _memberships(user)}
        studies = Study.objects.visible_to(user, Can.SEE_STUDY)
        return {study.pk: cls._of_member(user, study, members.get(study.pk)) for study in studies}

    @classmethod
    def _of_member(cls, user: Any, study: Study, member: Membership | None) -> Self:
        if not (user.is_active and user.is_staff and (member or user.is_superuser)):
            return cls(study, frozenset(), frozenset(), sees_arms=False)
        # Running the installation is no reason to know who is in which arm.
        sees_arms = not study.blinded or bool(member and member.unblinded)
        if member is None or user.is_superuser:
            return cls(study, frozenset(Can), None, sees_arms)
        sites = frozenset(site.pk for site in member.sites.all()) if member.role == Role.SITE else None
        return cls(study, GRANTS[member.role], sites, sees_arms)

    @classmethod
    def of_actor(cls, actor: Actor, study: Study) -> Self:
        """A staff account keeps its role. Whoever has the shell has the database, and so may do all."""
        if actor.user_id is None:
            return cls(study, frozenset(Can), None, sees_arms=True)
        return cls.of(actor.user(), study)

    def can(self, action: Can) -> bool:
        return action in self.granted

    def require(self, action: Can) -> None:
        if not self.can(action):
            raise QolectError(f"This account's role in the study {self.study} does not allow this.")

    def at_sites(self, site_path: str) -> Q:
        """Keeps the rows whose site, reached by this path, is one of the person's."""
        return Q() if self.site_ids is None else Q((f"{site_path}__in", self.site_ids))

    @property
    def may(self) -> dict[str, bool]:
        """For templates: `access.may.enter`."""
        return {action.name.lower(): self.can(action) for action in Can}


def may_create_studies(user: Any) -> bool:
    return bool(user.is_superuser or Study.objects.visible_to(user, Can.MANAGE).exists())


def _memberships(user: Any) -> QuerySet[Membership]:
    return Membership.objects.filter(user=user.pk).prefetch_related("sites")
