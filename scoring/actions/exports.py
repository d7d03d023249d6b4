from collections.abc import Mapping
from typing import Any

from participants import audit
from participants.access import Access
from participants.audit import Actor
from participants.models import Study
from participants.roles import Can


def release_export(study: Study, *, can: Can, details: Mapping[str, Any], by: Actor) -> None:
    """Comes before the first byte leaves, so that a download which is broken off is on the trail too."""
    Access.of_actor(by, study).require(can)
    audit.record("study.exported", study, by=by, changes=audit.differences({}, details))
