from datetime import date

import pytest
from django.core.management import CommandError

from participants.models import AuditEvent, Participant
from studies.locking import lock
from tests.factories import TESTER, form_of, make_participant, make_staff, make_study
from tests.surveys.imports.helpers import as_csv, run

FULL = {
    "Participant": "001017",
    "Enrolled": "14/03/2025",
    "Site": "North",
    "Arm": "active",
    "Birth date": "01/02/2015",
    "Consented": "13/03/2025",
    "Consent version": "2.0",
    "Assented": "14/03/2025",
    "Language": "pt_BR",
    "Time zone": "america/sao paulo",
    "Email": "child@example.org",
    "Parent email": "parent@example.org",
}


@pytest.fixture
def load(saved, study):
    def import_rows(*rows, options=(), into=study):
        file = saved(as_csv(rows[0], *(row.values() for row in rows)))
        return run("import_participants", into.code, file, *options).messages

    return import_rows


@pytest.mark.parametrize(
    ("born", "age_basis", "warned"),
    [
        ("2015-02-01", "enrolment", False),
        ("1915-02-01", "enrolment", True),
        ("", "enrolment", False),
        # Six when enrolled, and seven by the visit at six months.
        ("2018-05-01", "enrolment", True),
        ("2018-05-01", "visit", False),
    ],
)
def test_an_age_that_no_form_is_for_is_imported_with_a_warning(load, born, age_basis, warned):
    study = make_study("KIDS", forms=["chu9d"], age_basis=age_basis)
    said = load({"participant": "K1", "enrolled": "2025-03-14", "birth_date": born}, into=study)
    assert ("Row 2: 'K1' is too young or too old for every form" in said) == warned
    assert study.participants.get().visits.filter(administrations__isnull=False).exists() != warned


def test_every_column_is_stored_and_the_visits_are_planned(load):
    assert "1 new participant" in load(FULL)
    child = Participant.objects.get(code="001017")
    assert (child.site.code, child.arm.code, child.is_child) == ("north", "active", True)
    assert (child.enrolled, child.birth_date) == (date(2025, 3, 14), date(2015, 2, 1))
    assert (child.consented, child.consent_version, child.assented) == (
        date(2025, 3, 13),
        "2.0",
        child.enrolled,
    )
    assert (child.language, child.time_zone) == ("pt-br", "America/Sao_Paulo")
    assert (child.contact.email, child.contact.parent_email) == ("child@example.org", "parent@example.org")
    assert form_of(child, "pedsql_parent", "m6").status == "due"
    assert "example.org" not in str(list(AuditEvent.objects.values()))


def test_the_same_file_again_changes_nothing(load):
    load(FULL)
    events = AuditEvent.objects.count()
    assert "0 new participants, 0 changed, 1 unchanged" in load(FULL)
    assert AuditEvent.objects.count() == events


def test_codes_stay_distinct_text(load):
    codes = ["001017", "1017", "100000", "1E5", "3-10", "NA"]
    load(*({"participant": code, "enrolled": "2025-03-14"} for code in codes))
    assert set(Participant.objects.values_list("code", flat=True)) == set(codes)


def test_a_code_that_has_lost_its_zeros_is_flagged(load):
    load(FULL)
    assert "The study has '001017'" in load(FULL | {"Participant": "1017"}, options=["--dry-run"])
    assert Participant.objects.count() == 1


def test_details_are_added_freely_and_replaced_only_with_a_reason(load, study):
    person = make_participant(study, "P1", enrolled=date(2025, 3, 1), parent_email="parent@example.org")
    messages = load({"participant": "P1", "arm": "", "consented": "2025-03-01", "email": "p1@example.org"})
    assert "consented from blank to 2025-03-01, email added" in messages
    moved = {"participant": "P1", "enrolled": "2025-04-01"}
    with pytest.raises(CommandError, match="--reason"):
        load(moved)
    load(moved, options=["--reason", "Wrong month"])
    person = Participant.objects.get(pk=person.pk)
    assert (person.arm.code, form_of(person, "sf36").visit.due) == ("control", date(2025, 4, 1))
    assert (person.contact.email, person.contact.parent_email) == ("p1@example.org", "parent@example.org")
    assert AuditEvent.objects.filter(action="participant.changed").first().reason == "Wrong month"


@pytest.mark.parametrize(
    ("column", "cell"),
    [
        ("Participant", ""),
        ("Participant", "001017"),
        ("Participant", "x" * 65),
        ("Participant", "two\nlines"),
        ("Enrolled", ""),
        ("Enrolled", "31/02/2025"),
        ("Site", "west"),
        ("Arm", "placebo"),
        ("Birth date", "15/03/2025"),
        ("Language", "Portuguese"),
        ("Time zone", "Mars/Olympus"),
        ("Email", "child at example.org"),
    ],
)
def test_a_bad_cell_is_named_and_nobody_is_enrolled(load, column, cell):
    with pytest.raises(CommandError, match=f"1 problem.\nRow 3, column {column}: ") as refusal:
        load(FULL, FULL | {"Participant": "P2", column: cell})
    assert "example.org" not in str(refusal.value)
    assert not Participant.objects.exists()


def test_a_site_is_needed_where_there_are_several(load):
    with pytest.raises(CommandError, match=r"needs a site\. The study has: east, west"):
        load({"participant": "P1", "enrolled": "2025-03-14"}, into=make_study("TWO", sites=["east", "west"]))


def test_other_column_names_are_mapped(load):
    row = {"number": "P1", "randomised": "2025-03-14", "weight": "31"}
    with pytest.raises(CommandError, match="--map COLUMN=participant"):
        load(row)
    messages = load(row, options=["--map", "number=participant", "--map", "randomised=enrolled"])
    assert "not read: weight" in messages
    assert Participant.objects.get().enrolled == date(2025, 3, 14)


def test_a_blinded_coordinator_can_neither_probe_nor_change_an_arm(load):
    study = make_study("BLIND", blinded=True)
    person, options = (
        make_participant(study, "P1", arm="control"),
        ["--by", make_staff(study), "--reason", "Try"],
    )
    right, wrong = (
        load({"participant": "P1", "arm": arm}, options=options, into=study) for arm in ("control", "active")
    )
    assert right == wrong
    assert "control" not in right
    person.refresh_from_db()
    assert person.arm.code == "control"


def test_roles_and_locks_apply(load, study):
    with pytest.raises(CommandError, match="role"):
        load(FULL, options=["--by", make_staff(study, "monitor")])
    lock(study, by=TESTER)
    with pytest.raises(CommandError, match="is locked"):
        load(FULL)


def test_a_death_or_withdrawal_is_imported_unless_it_cannot_be(load):
    with pytest.raises(CommandError, match="Row 2, column Died: 2025-03-01 is before the day of enrolment"):
        load(FULL | {"Died": "2025-03-01"})
    load(FULL | {"Withdrawn": "2025-04-01", "Died": ""})
    load(FULL | {"Died": "2025-05-01"})
    child = Participant.objects.get()
    assert (child.withdrawn, child.died) == (date(2025, 4, 1), date(2025, 5, 1))
