"""The ways into the demo: a staff login, and a link for each kind of respondent."""

from random import Random

from django.conf import settings
from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.utils.crypto import get_random_string

from accounts.actions.accounts import save_account
from participants.actions.staff import save_membership
from participants.models import Membership, Study
from studies.demo.study import BY, SEED, enrol_invented
from surveys.link_state import LinkState, link_state
from surveys.models import Link

USERNAME = "demo"


def demo_password(study: Study) -> str | None:
    """Make the demo's account if need be, and return its password unless that has been changed."""
    # The password is kept so that every start can print it. The account is no superuser.
    file = settings.QOLECT_HOME / "demo-password"
    user = User.objects.filter(username=USERNAME).first()
    if user is None:
        password = get_random_string(16, "abcdefghjkmnpqrstuvwxyz23456789")
        file.touch(mode=0o600)
        file.write_text(password)
        user = User(username=USERNAME, is_staff=True)
        user.set_password(password)
        save_account(user, by=BY)
        save_membership(Membership(study=study, user=user), sites=[], by=BY)
        return password
    stored: str = file.read_text() if file.exists() else ""
    return stored if user.check_password(stored) else None


def demo_links(study: Study) -> dict[str, Link]:
    """Return links that nobody has used yet, and enrol somebody new if none is left."""
    links = {}
    for label, child, respondent in (
        ("Child", True, "self"),
        ("Parent", True, "parent"),
        ("Adult", False, "self"),
    ):
        unused = Link.objects.filter(
            visit__participant__study=study,
            visit__participant__is_child=child,
            respondent=respondent,
        ).exclude(visit__administrations__date__isnull=False)
        if not _first_open(unused) and not study.locked_at:
            enrol_invented(study, Random(SEED), child=child, days_ago=0)
        if link := _first_open(unused):
            links[label] = link
    return links


def _first_open(links: QuerySet[Link]) -> Link | None:
    newest_first = links.select_related("visit__participant__study").order_by("-visit__closes", "pk")
    return next((link for link in newest_first if link_state(link) == LinkState.OPEN), None)
