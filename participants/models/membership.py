from django.conf import settings
from django.db import models

from participants.models.scoping import ScopedQuerySet
from participants.models.study import Site, Study
from participants.roles import Role


class Membership(models.Model):
    study = models.ForeignKey(Study, models.PROTECT, related_name="memberships")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="memberships")
    role = models.CharField(max_length=16, choices=Role, default=Role.COORDINATOR)
    sites = models.ManyToManyField(
        Site,
        blank=True,
        related_name="memberships",
        help_text="For site staff. Other roles cover every site.",
    )
    unblinded = models.BooleanField(
        default=False, help_text="In a blinded study, only these people see who is in which arm."
    )

    objects = ScopedQuerySet.as_manager()
    study_path = "study"

    class Meta:
        verbose_name = "member of staff"
        verbose_name_plural = "staff"
        constraints = [
            models.UniqueConstraint(fields=["study", "user"], name="membership_unique"),
            models.CheckConstraint(condition=models.Q(role__in=Role.values), name="membership_role_known"),
        ]

    def __str__(self) -> str:
        return str(self.user)


class SeenInvitation(models.Model):
    """Somebody other than its owner was shown the link to an account, and so may know its password.

    The row stays until the password is set in a way that the viewer had no part in.
    """

    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    viewer = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"Invitation of {self.user}, seen by {self.viewer}"
