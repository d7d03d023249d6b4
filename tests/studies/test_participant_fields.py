import tomllib
from random import Random

import pytest
from django.core.exceptions import ValidationError
from django.utils import timezone

from core.errors import QolectError
from participants.audit import Actor
from participants.models import AuditEvent, ParticipantField, Study
from studies import participant_fields
from studies.copying import copy_study
from studies.demo.study import create_study, enrol_invented
from studies.participant_fields import remove_field, save_field
from studies.setup import save_study
from studies.study_file import describe_study, dump_study
from surveys.actions.enrolment import update_participant
from tests.factories import TESTER, make_own_form, make_participant, make_staff
from tests.own_forms import DIARY
from tests.participant_fields import FIELDS, VALUES, load


def test_fields_are_downloaded_and_copied_in_the_order_of_the_file(study):
    study, wanted = load(study), tomllib.loads(FIELDS)
    for each in (study, copy_study(study, code="COPY", name="Copy", by=TESTER)):
        found = tomllib.loads(dump_study(Study.objects.get(pk=each.pk)))
        assert repr([found[key] for key in wanted]) == repr(list(wanted.values()))


def test_a_study_without_fields_has_none_in_its_file(study):
    assert describe_study(study).keys().isdisjoint({"fields", "cluster", "covariates"})


def test_a_locked_study_takes_its_own_file_but_no_change(study):
    load(study)
    remove_field(study.fields.get(key="stage"), by=TESTER)
    Study.objects.update(locked_at=timezone.now())
    text, events = dump_study(Study.objects.get()), AuditEvent.objects.count()
    load(study, text)
    assert AuditEvent.objects.count() == events
    for old, new in (("Weight", "Mass"), ('cluster = "school"', 'cluster = ""')):
        with pytest.raises(QolectError, match="is locked"):
            load(study, text.replace(old, new))
    with pytest.raises(QolectError, match="is locked"):
        remove_field(study.fields.get(key="remark"), by=TESTER)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("fields.a = {}", "fields.a: the key 'type' is missing"),
        ("fields.a = 1", "expected a table"),
        ('fields.a.type = "colour"', "not a valid choice"),
        ('fields.a = { type = "text", label = "a\\nb" }', "one line"),
        ('fields.a = { type = "text", choices = { x = "X" } }', "Only a field of the type choice"),
        ('fields.a.type = "choice"', "from 1 to 300 choices"),
        ('fields.a = { type = "choice", choices = { x = 1 } }', "x must be text"),
        ('fields.a = { type = "choice", choices = { "x y" = "X" } }', "The code .x y. must be"),
        ('fields.a = { type = "choice", choices = { x = "" } }', "The label of x"),
        ('fields.a = { type = "choice", choices = { x = "A", X = "B" } }', "code .x. is given twice"),
        ('fields.a = { type = "choice", choices = { x = "A", y = "a" } }', "label .A. is given twice"),
        ('fields.Sex.type = "text"', "small letters"),
        (f'fields.{"a" * 29}.type = "text"', "at most 28"),
        ('fields.dob.type = "date"', "a column dob of their own"),
        ('fields.birthdate.type = "date"', "a column birth_date of their own"),
        ('fields.due.type = "integer"\nfields.study.type = "text"', "a column study of"),
        ('fields.due.type = "date"', "a column due_day of"),
        ('fields.phone.type = "text"', "not for names or contact details"),
        ('fields.with.type = "text"', "SPSS or Stata"),
        ('fields.field_a.type = "text"', "begin with field_"),
        ('fields.chu9d_sad.type = "text"', "the questionnaire chu9d"),
        ('fields.age_m6.type = "text"', "for the visit m6"),
        ('fields.op.type = "date"\nfields.op_day.type = "text"', "the field op has the column op_day"),
        ('fields.age_x.type = "text"\nvisits = [{ code = "x", day = 1, forms = ["d15"] }]', "the visit x"),
        ('cluster = "school"', "The cluster .school. is not one of: site"),
        ("covariates = [[1]]", "The covariate"),
        ('cluster = "site"\ncovariates = ["site"]', "named twice"),
        ('cluster = "a"\nfields.a.type = "date"', "must be a choice, a whole number or text"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(study, text, message):
    with pytest.raises(QolectError, match=message):
        load(study, text)
    assert not study.fields.exists()


def test_a_form_and_a_field_cannot_share_a_name_whichever_comes_first(study):
    key = tomllib.loads(DIARY)["key"]
    load(study, f'fields.{key}_x.type = "text"')
    with pytest.raises(QolectError, match=f"the questionnaire {key}"):
        make_own_form(study, DIARY)
    load(study, "fields = {}")
    make_own_form(study, DIARY)
    with pytest.raises(QolectError, match=f"the questionnaire {key}"):
        load(study, f'fields.{key}.type = "text"')


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('type = "integer"', 'type = "text"', "recorded for 1 participant, so its type cannot change"),
        ('0 = "Early", ', "", r"have 0 \(Early\) as their stage"),
        ("weight =", "mass =", "weight is recorded for 1 participant, so it cannot be removed"),
    ],
)
def test_only_values_stand_in_the_way_of_a_change(study, old, new, message):
    load(study)
    person = make_participant(study, field_values=VALUES)
    with pytest.raises(QolectError, match=message):
        load(study, FIELDS.replace(old, new))
    person.field_values = {}
    update_participant(person, by=TESTER, reason="Of somebody else.")
    changed = FIELDS.replace(old, new)
    assert describe_study(load(study, changed))["fields"] == tomllib.loads(changed)["fields"]


def test_labels_and_unused_choices_may_change(study):
    load(study)
    make_participant(study, field_values=VALUES)
    load(study, FIELDS.replace('10 = "Late", 0 = "Early"', '0 = "First", 3 = "Third"'))
    assert study.fields.get(key="stage").choices == [["0", "First"], ["3", "Third"], ["2", "Middle"]]


def test_what_the_analysis_names_stays(study):
    load(study)
    save_study(study, by=TESTER)
    for key, role in (("school", "the cluster"), ("sex", "a covariate")):
        with pytest.raises(QolectError, match=role):
            remove_field(study.fields.get(key=key), by=TESTER)


def test_a_field_needs_a_coordinator_room_and_to_exist(study, monkeypatch):
    field = ParticipantField(study=study, key="a", label="A", type="text")
    with pytest.raises(QolectError):
        save_field(field, by=Actor.staff(make_staff(study, "site")))
    save_field(field, by=TESTER)
    monkeypatch.setattr(participant_fields, "MOST_FIELDS", 1)
    with pytest.raises(QolectError, match="1 participant fields at most"):
        save_field(ParticipantField(study=study, key="b", label="B", type="text"), by=TESTER)
    remove_field(study.fields.get(), by=TESTER)
    with pytest.raises(QolectError, match="has been removed"):
        save_field(field, by=TESTER)


@pytest.mark.parametrize(
    "values",
    [
        {"other": 1},
        {"stage": 0},
        {"years": 1.5},
        {"years": 10**9},
        {"operation": "20250227"},
        {"operation": 1},
    ],
)
def test_a_value_must_fit_its_field(study, values):
    with pytest.raises(ValidationError, match=r"takes|no participant field"):
        make_participant(load(study), field_values=values)


def test_the_trail_has_each_value_but_no_free_text(study):
    person = make_participant(load(study), field_values=VALUES)
    person.field_values = VALUES | {"years": 2, "school": "Dale"}
    del person.field_values["remark"]
    update_participant(person, by=TESTER, reason="Misread.")
    changed, enrolled = person.audit_events.filter(record_type="participant")
    assert changed.changes == {"years": [0, 2], "school": ["(text)", "(text)"], "remark": ["(text)", None]}
    assert (enrolled.changes["sex"], enrolled.changes["school"]) == ([None, "f"], [None, "(text)"])


def test_the_demo_fills_its_two_fields(db):
    person = enrol_invented(create_study(), Random(1), child=True, days_ago=0)
    assert person.field_values.keys() == {"sex", "diagnosed"}
