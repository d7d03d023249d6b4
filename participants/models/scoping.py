from typing import Any, Self, TypeVar

from django.db import models

Record = TypeVar("Record", bound=models.Model)


class ScopedQuerySet(models.QuerySet[Record]):
    """The way staff reach records. Each model names the path to its study in `study_path`."""

    def visible_to(self, user: Any) -> Self:
        if not (user.is_active and user.is_staff):
            return self.none()
        if user.is_superuser:
            return self.all()
        path = self.model.study_path  # type: ignore[attr-defined]
        return self.filter(**{f"{path}__in": user.memberships.values("study")})
