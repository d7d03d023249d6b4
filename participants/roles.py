"""What each role in a study may do. `participants.access` applies it to a user."""

from enum import Enum, auto

from django.db import models


class Role(models.TextChoices):
    COORDINATOR = "coordinator", "Coordinator"
    SITE = "site", "Site staff"
    MONITOR = "monitor", "Monitor"
    ANALYST = "analyst", "Analyst"


class Can(Enum):
    # The study's name and set-up.
    SEE_STUDY = auto()
    # Set-up, staff, wording, value sets, imports, going live and locks.
    MANAGE = auto()
    # Single participants with their birth dates, forms and history.
    READ = auto()
    # Enrolment, consent, visits, links, paper entry and corrections.
    ENTER = auto()
    CONTACTS = auto()
    # The whole trail, to search and export.
    AUDIT = auto()
    EXPORT = auto()
    REPORT = auto()


GRANTS: dict[str, frozenset[Can]] = {
    Role.COORDINATOR: frozenset(Can),
    Role.SITE: frozenset({Can.SEE_STUDY, Can.READ, Can.ENTER, Can.CONTACTS}),
    Role.MONITOR: frozenset({Can.SEE_STUDY, Can.READ, Can.AUDIT, Can.REPORT}),
    Role.ANALYST: frozenset({Can.SEE_STUDY, Can.EXPORT, Can.REPORT}),
}


def roles_that(can: Can) -> list[str]:
    return [role for role, granted in GRANTS.items() if can in granted]
