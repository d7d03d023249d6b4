import io
from functools import partial

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from core.errors import QolectError
from jobs.running import run_pending_jobs
from participants.access import Access
from scoring.actions.value_sets import add_value_set, sign_off_value_set, use_value_set
from scoring.exports.export import Export
from scoring.exports.options import read_options
from scoring.models import Score, StagedScore, StudyValueSet
from surveys.actions.answering import submit
from surveys.actions.corrections import correct_form, void_form
from tests.factories import (
    TESTER,
    answer_online,
    every_item,
    form_of,
    make_live,
    make_participant,
    make_study,
    start_online,
)
from tests.scoring.tables import D15_TEST_TABLE
from tests.together import at_once

pytestmark = pytest.mark.django_db

# Only tiredness, at level 2, takes anything from 1.
A_LITTLE_TIRED = every_item("chu9d", 1) | {"tired": 2}
UK, AU = 0.9521, 0.96881362


def utility(form):
    return Score.objects.get(pk=form.pk).values["utility"]


def tired_child(study):
    return answer_online(form_of(make_participant(study, age=9), "chu9d"), A_LITTLE_TIRED)


def test_choosing_a_set_rescores_this_study_alone(client, coordinator, study):
    ours, theirs = tired_child(study), tired_child(make_study("OTHER"))
    client.post(reverse("admin:value_set_use", args=[study.pk, "chu9d", "au2016"]))
    assert utility(ours) == UK
    run_pending_jobs()
    assert (utility(ours), utility(theirs), utility(tired_child(study))) == (AU, UK, AU)
    assert study.audit_events.get(action="value_set.chosen").changes["value_set"] == ["uk2012", "au2016"]


def test_a_switch_that_fails_leaves_the_old_set_and_scores(study):
    form = tired_child(study)
    with pytest.raises(ZeroDivisionError):
        use_value_set(study, "chu9d", "au2016", by=TESTER, on_progress=lambda done, total: 1 / 0)
    assert (utility(form), StudyValueSet.used_by(study.pk)["chu9d"].key) == (UK, "uk2012")


@pytest.mark.django_db(transaction=True)
def test_forms_submitted_during_a_switch_end_with_the_new_set():
    study = make_study()
    for key, expected in [("au2016", AU), ("uk2012", UK)] * 2:
        forms = [
            start_online(form_of(make_participant(study, age=9), "chu9d"), A_LITTLE_TIRED) for _ in range(5)
        ]
        at_once(
            partial(use_value_set, study, "chu9d", key, by=TESTER),
            *(partial(submit, form, by=TESTER) for form in forms),
        )
        assert [utility(form) for form in forms] == [expected] * 5


@pytest.mark.django_db(transaction=True)
def test_nobody_waits_while_scores_are_staged_and_all_end_with_the_new_set():
    study = make_study()
    earlier, void = tired_child(study), tired_child(study)
    wrong = answer_online(form_of(make_participant(study, age=9), "chu9d"), every_item("chu9d", 1))
    late = start_online(form_of(make_participant(study, age=9), "chu9d"), A_LITTLE_TIRED)
    seen = []

    def change_and_look():
        submit(late, by=TESTER)
        correct_form(
            wrong, answers=A_LITTLE_TIRED, day=wrong.date, seen=wrong.fingerprint, by=TESTER, reason="Slip"
        )
        void_form(void, by=TESTER, reason="Slip")
        return [utility(form) for form in (earlier, late, wrong)]

    use_value_set(
        study, "chu9d", "au2016", by=TESTER, on_progress=lambda *_: seen.extend(at_once(change_and_look))
    )
    assert seen == [[UK] * 3]
    assert [score.values["utility"] for score in Score.objects.all()] == [AU] * 3
    assert study.audit_events.get(action="value_set.chosen").changes["forms rescored"] == [None, 3]
    assert not StagedScore.objects.exists()


def test_a_switch_that_was_cut_short_goes_on_where_it_stopped(study, monkeypatch):
    monkeypatch.setattr("scoring.actions.rescoring.FORMS_AT_A_TIME", 1)
    forms, progress = [tired_child(study) for _ in range(3)], []
    with pytest.raises(ZeroDivisionError):
        use_value_set(study, "chu9d", "au2016", by=TESTER, on_progress=lambda *_: 1 / 0)
    use_value_set(study, "chu9d", "au2016", by=TESTER, on_progress=lambda *done: progress.append(done))
    assert (progress, [utility(form) for form in forms]) == ([(1, 2), (2, 2)], [AU] * 3)


def test_an_export_that_a_switch_overtakes_is_refused_and_not_mixed(study):
    tired_child(study)
    access = Access.of_actor(TESTER, study)
    export = Export(access, read_options(access, {}))
    use_value_set(study, "chu9d", "au2016", by=TESTER)
    with pytest.raises(QolectError, match="switched during the export"):
        export.write(io.BytesIO(), by=TESTER, via="test")


def upload(client, study, table):
    file = SimpleUploadedFile("table.csv", table.encode())
    return client.post(
        reverse("admin:value_set_upload", args=[study.pk, "d15"]), {"file": file, "key": "own"}
    )


def test_an_uploaded_table_is_shown_before_it_is_accepted(client, coordinator, study):
    form = answer_online(form_of(make_participant(study, age=40), "d15"), every_item("d15", 1) | {"see": 4})
    assert "no value set loaded" in form.score.reasons["utility"]

    preview = upload(client, study, D15_TEST_TABLE)
    assert "111111111111111 comes to <b>1.0000</b>" in preview.text
    assert "555555555555555 comes to <b>0.4000</b>" in preview.text
    assert not StudyValueSet.objects.exists()

    client.post(preview.request["PATH_INFO"], preview.context["form"].initial | {"accept": ""})
    run_pending_jobs()
    assert utility(form) == 0.97
    assert StudyValueSet.used_by(study.pk)["d15"].status == "supplied"


def test_a_table_that_lacks_a_level_is_refused(client, coordinator, study):
    page = upload(client, study, D15_TEST_TABLE.replace("hear,3,0.02\n", ""))
    assert "lacks: hear level 3" in page.text
    assert 'name="accept"' not in page.text


def test_a_name_stands_for_one_table(study):
    add = partial(add_value_set, study, "d15", key="own", citation="", by=TESTER)
    add(table=D15_TEST_TABLE)
    add(table=D15_TEST_TABLE.replace("\n", "\r\n"))
    with pytest.raises(QolectError, match="name of its own"):
        add(table=D15_TEST_TABLE.replace("0.04", "0.05"))


def test_a_live_study_takes_a_provisional_set_only_once_it_is_signed_off(study):
    use_value_set(study, "chu9d", "au2016", by=TESTER)
    make_live(study)
    with pytest.raises(QolectError, match="Sign it off"):
        use_value_set(study, "chu9d", "uk2012", by=TESTER)
    sign_off_value_set(study, "chu9d", "uk2012", by=TESTER, source="Licensed copy")
    use_value_set(study, "chu9d", "uk2012", by=TESTER)
    assert StudyValueSet.used_by(study.pk)["chu9d"].status == "signed off"
    assert StudyValueSet.used_by(make_study("OTHER").pk)["chu9d"].status == "provisional"
