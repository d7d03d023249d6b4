"""No link is offered whose forms cannot be answered online."""

from itertools import product

import pytest
from django.core.management import call_command
from django.urls import reverse
from django.utils import timezone

from participants.models import Participant, Study
from surveys.actions.answering import save_draft
from surveys.actions.messages import queue_due_messages
from surveys.answering.survey import Survey
from surveys.models import Message, StudyInstrument
from surveys.online_forms import online_forms
from tests.factories import form_of, link_of, make_live, start_online
from tests.surveys.mail.helpers import load_wording, make_adult, make_child, one_round


def keep_to_paper(study, instrument):
    StudyInstrument.objects.create(study=study, instrument=instrument, online=False)


@pytest.mark.parametrize("cause", ["paper", "no wording"])
def test_mail_letters_the_page_and_the_command_leave_the_link_out(
    study, coordinator, client, tmp_path, cause
):
    if cause == "paper":
        keep_to_paper(study, "pedsql_child")
    else:
        make_live(study)
        load_wording(study, "pedsql_parent")
    child = make_child(study, consented="2026-06-01", assented="2026-06-01")
    (email,) = one_round()
    call_command("links", "TRIAL", "-o", tmp_path / "links.csv")
    for text in (
        email.body,
        client.get(reverse("admin:letter", args=[child.pk, "parent"])).text,
        (tmp_path / "links.csv").read_text(),
    ):
        assert link_of(child, "parent").path in text
        assert link_of(child, "self").path not in text
    page = client.get(reverse("admin:participant", args=[child.pk])).text
    assert reverse("admin:link_show", args=[link_of(child, "parent").pk]) in page
    assert reverse("admin:link_show", args=[link_of(child, "self").pk]) not in page


def test_a_waiting_message_stops_and_the_invitation_goes_once_the_form_is_online(study):
    make_adult(study)
    queue_due_messages()
    keep_to_paper(study, "sf36")
    assert one_round() == []
    assert Message.objects.get().note == "What is left cannot be answered online."
    StudyInstrument.objects.update(online=True)
    assert len(one_round()) == 1


def test_staff_hear_of_a_form_that_a_live_study_cannot_show(study, coordinator, client):
    def warnings():
        return client.get(reverse("admin:index")).text.count("has no official wording")

    assert warnings() == 0
    make_live(study)
    assert warnings() == 3
    load_wording(study, "sf36")
    keep_to_paper(study, "pedsql_child")
    assert warnings() == 1


def test_the_query_agrees_with_what_each_link_offers(study):
    people = [make_adult(study) for _ in range(3)]
    start_online(form_of(people[1], "sf36"), {"q1": 1})
    save_draft(form_of(people[2], "sf36"), answers={"q1": 1}, wording=load_wording(study, "sf36", "fi"))
    tokens = {form_of(each, "sf36").pk: link_of(each).token for each in people}
    counts = set()
    for loaded in ("de", "pt-br", "pt"):
        load_wording(study, "sf36", loaded)
        for live, ours, theirs in product((None, timezone.now()), ("en", "de-at"), ("pt", "pt-pt", "pt-br")):
            Study.objects.update(live_since=live, language=ours)
            Participant.objects.update(language=theirs)
            offered = {pk for pk, token in tokens.items() if Survey.find(token).wizards}
            assert set(online_forms().filter(pk__in=tokens).values_list("pk", flat=True)) == offered
            counts.add(len(offered))
    assert counts == {1, 2, 3}
