from datetime import timedelta

import pytest
from django.urls import reverse

from core.errors import QolectError
from participants.audit import Actor
from scoring.actions.value_sets import use_value_set
from studies.copying import copy_study
from studies.going_live import checklist, go_live
from studies.study_file import describe_study
from surveys.actions.enrolment import update_participant
from surveys.actions.schedule import save_instrument_setting
from surveys.actions.wording import store_wording
from surveys.instruments import get_instrument
from surveys.link_state import LinkState, link_state
from surveys.models import StudyInstrument
from tests.factories import (
    TESTER,
    form_of,
    link_of,
    make_live,
    make_participant,
    make_staff,
    make_study,
    start_online,
)

pytestmark = pytest.mark.django_db


@pytest.fixture
def study():
    return make_study(forms=["chu9d", "pedsql_parent"], sites=["north", "south"])


def load_text(study, instrument, title="Licensed", language="en", leaving=()):
    practice = get_instrument(instrument).practice
    texts = {key: text if key in leaving else f"{text} Truly." for key, text in practice.items()}
    texts["title"] = title
    return store_wording(study, instrument=instrument, language=language, texts=texts, by=TESTER)


def to_do(study):
    return [step.text for step in checklist(study) if not step.done]


def test_going_live_needs_wording_for_online_forms_and_a_sign_off(client, coordinator, study):
    load_text(study, "chu9d", language="fr")
    assert to_do(study) == [
        "Official wording of PedsQL parent report (en)",
        "Official wording of CHU9D (en)",
        "Sign-off of the provisional CHU9D value set uk2012",
    ]
    load_text(study, "chu9d")
    save_instrument_setting(StudyInstrument(study=study, instrument="pedsql_parent", online=False), by=TESTER)
    with pytest.raises(QolectError, match="It lacks: Sign-off"):
        go_live(study, by=TESTER)

    sign_off = reverse("admin:value_set_sign_off", args=[study.pk, "chu9d", "uk2012"])
    assert "0.1426" in client.get(sign_off).text
    client.post(sign_off, {"source": "Sheffield's letter"})
    assert to_do(study)
    client.post(sign_off, {"source": "Sheffield's letter", "compared": "on"})
    client.post(reverse("admin:study_go_live", args=[study.pk]))

    study.refresh_from_db()
    assert study.is_live
    assert list(study.audit_events.values_list("action", "user", "reason")[:2]) == [
        ("study.went_live", coordinator.pk, ""),
        ("value_set.signed_off", coordinator.pk, "Sheffield's letter"),
    ]


def test_a_checked_value_set_needs_no_sign_off(study):
    use_value_set(study, "chu9d", "au2016", by=TESTER)
    assert not [text for text in to_do(study) if "value set" in text]


def test_a_live_study_opens_a_childs_links_only_with_consent_and_assent(study):
    child = make_participant(study, age=9)
    assert link_state(link_of(child)) == LinkState.OPEN
    make_live(study)
    for field, state in (("consented", LinkState.NO_CONSENT), ("assented", LinkState.OPEN)):
        setattr(child, field, child.enrolled)
        update_participant(child, by=TESTER)
        assert [link_state(link_of(child, who)) for who in ("self", "parent")] == [state, state]


def test_a_copy_has_the_set_up_wording_and_staff_but_no_participants(study, coordinator):
    nurse = make_staff(study, "site", sites=["south"])
    load_text(study, "chu9d", "First")
    load_text(study, "chu9d", "Second")
    make_participant(study, age=9)
    make_live(study)

    copy = copy_study(study, code="REAL", name="The real one", by=Actor.staff(coordinator))

    assert describe_study(copy) == describe_study(study) | {"code": "REAL", "name": "The real one"}
    assert (copy.is_live, copy.participants.count(), study.participants.count()) == (False, 0, 1)
    assert copy.wordings.get().texts["title"] == "Second"
    assert list(copy.memberships.get(user=nurse).sites.all()) == [copy.sites.get(code="south")]


def test_a_half_overtyped_practice_sheet_is_never_shown_by_a_live_study(study):
    load_text(study, "chu9d")
    assert load_text(study, "chu9d", language="cy", leaving=["sad", "pain.2"]).endswith(": sad, pain.2.")
    assert "Official wording of CHU9D (cy) for sad, pain.2" in to_do(study)
    load_text(study, "chu9d", language="cy")
    assert not [text for text in to_do(study) if "wording of CHU9D" in text]

    make_live(study)
    with pytest.raises(QolectError, match=r"still has practice wording.*: tired\."):
        load_text(study, "chu9d", leaving=["tired"])


def test_a_form_begun_in_practice_wording_starts_afresh_and_its_draft_is_kept():
    study = make_study(forms=["chu9d"])
    child = make_participant(study, age=9)
    draft = start_online(form_of(child, "chu9d"), {"sad": 2})
    load_text(study, "chu9d")
    use_value_set(study, "chu9d", "au2016", by=TESTER)

    go_live(study, by=TESTER)

    draft.refresh_from_db()
    assert (draft.status, draft.answers, form_of(child, "chu9d").status) == ("void", {"sad": 2}, "due")


def test_a_consent_counts_only_from_its_day(study):
    adult = make_participant(study, age=17)
    make_live(study)
    adult.consented = adult.today() + timedelta(days=1)
    update_participant(adult, by=TESTER)
    assert link_state(link_of(adult)) == LinkState.NO_CONSENT
