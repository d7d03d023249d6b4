"""The trail names whoever was shown a link, and keeps the sign-ins of former staff."""

import pytest
from django.core.management import CommandError
from django.test import Client
from django.urls import reverse

from accounts.actions.accounts import save_account
from participants.access import Access
from participants.actions.staff import remove_membership
from participants.audit_reading import trail
from participants.models import AuditEvent
from surveys.actions.links import revoke_link
from tests.factories import TESTER, link_of, make_participant, make_staff, make_study
from tests.staff.test_every_route import ALLOWED
from tests.staff.world import routes
from tests.surveys.imports.helpers import run

pytestmark = pytest.mark.django_db


@pytest.mark.slow
def test_no_page_shows_a_link_off_the_trail(world, settings, tmp_path):
    settings.EMAIL_BACKEND, settings.QOLECT_HOME = "surveys.mail.outbox.OutboxBackend", tmp_path
    client, token = world.client("coordinator"), link_of(world.child).token
    client.post(reverse("admin:message_send", args=[world.child.pk, "parent"]))
    shown = AuditEvent.objects.filter(action="link.shown", record_id=link_of(world.child).pk)
    showing = set()
    for name, route in routes().items():
        if "coordinator" in ALLOWED[name]:
            before = shown.count()
            page = (client.post if name == "link_show" else client.get)(world.url(name, route)).getvalue()
            if token.encode() in page or b'class="qr-code"' in page:
                showing.add(name)
            assert shown.count() - before == (name in showing), name
    assert showing == {"link_show", "link_qr", "letter", "outbox_message"}
    assert {event.user for event in shown} == {world.people["coordinator"]}


def test_a_revoked_link_is_not_shown(client, coordinator, study):
    link = link_of(make_participant(study, age=40))
    revoke_link(link, by=TESTER)
    page = client.post(reverse("admin:link_show", args=[link.pk]), follow=True).text
    assert ("has been revoked" in page, link.token in page) == (True, False)


def test_the_links_command_is_audited_and_keeps_to_the_role():
    study = make_study(sites=["north", "south"])
    for site in ("north", "south"):
        make_participant(study, site, age=40, site=site)
    nurse = make_staff(study, "site", sites=["south"])
    assert [row["participant"] for row in run("links", "TRIAL", "--by", nurse).rows] == ["south"]
    with pytest.raises(CommandError, match="does not allow"):
        run("links", "TRIAL", "--by", make_staff(study, "monitor"))
    event = study.audit_events.get(action="study.links_listed")
    assert (event.user, event.changes) == (nurse, {"links": [None, 1]})


def test_a_former_colleague_s_sign_ins_stay_up_to_their_removal(client, coordinator, study):
    leaver = make_staff(study, "monitor", username="first name")
    Client().force_login(leaver)
    leaver.username = "second name"
    save_account(leaver, by=TESTER)
    Client().force_login(leaver)
    remove_membership(leaver.memberships.get(), by=TESTER)
    Client().force_login(leaver)
    Client().force_login(make_staff(make_study("OTHER"), username="first name"))

    listed = client.get(reverse("admin:participants_auditevent_changelist")).context["cl"].queryset
    for events in (listed, trail(Access.of(coordinator, study))):
        names = events.filter(action="account.signed_in").values_list("record_label", flat=True)
        assert list(names) == ["second name", "first name", coordinator.username]
