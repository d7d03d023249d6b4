from typing import Any, Self, TypeVar

from django.db import models
from django.db.models import Q

from participants.roles import Can, Role, roles_that

Record = TypeVar("Record", bound=models.Model)


class ScopedQuerySet(models.QuerySet[Record]):
    """The way staff reach records.

    Each model names the path to its study in `study_path` and, if it has one, to its site in `site_path`.
    """

    def visible_to(self, user: Any, can: Can = Can.READ) -> Self:
        """The records of the studies and sites in which this user's role allows `can`."""
        if not (user.is_active and user.is_staff):
            return self.none()
        if user.is_superuser:
            return self.all()
        memberships = user.memberships.filter(role__in=roles_that(can))
        in_studies = f"{self.model.study_path}__in"  # type: ignore[attr-defined]
        site_path = getattr(self.model, "site_path", None)
        if site_path is None:
            return self.filter(Q((in_studies, memberships.values("study"))))
        return self.filter(
            Q((in_studies, memberships.exclude(role=Role.SITE).values("study")))
            | Q((f"{site_path}__in", memberships.filter(role=Role.SITE, sites__isnull=False).values("sites")))
        )
