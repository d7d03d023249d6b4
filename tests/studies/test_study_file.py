import tomllib

import pytest
from django.core.management import CommandError, call_command

from participants.models import AuditEvent, Study
from scoring.models import StudyValueSet
from studies.study_file import describe_study, dump_study, load_study
from tests.factories import TESTER, every_item, form_of, make_participant, make_staff, start_online
from tests.scoring.tables import D15_TEST_TABLE

pytestmark = pytest.mark.django_db

SMALL = """
code = "ASTHMA"
sites = ["leeds"]
[[visits]]
code = "m0"
day = 0
forms = ["chu9d"]
"""
FULL = """
code = "FULL"
name = "Étude \\"complète\\""
time_zone = "Europe/Paris"
language = "fr"
age_basis = "visit"
help_contact = "Line one\\nLine two"
blinded = true
double_entry = true
send_hour = 18
reminders = [2]
discount_rate = 0.03
sites = ["lyon", {code = "paris", name = "Hôpital"}]
arms = ["usual", "active"]
alerts = [{column = "d15_depr", threshold = 4}]
[value_sets]
chu9d = "au2016"
d15 = "own table.csv"
[instruments.chu9d]
max_age = 11
online = false
[messages.fr]
invitation_subject = "Vos questions"
[[visits]]
code = "m0"
name = "Début"
day = 0
window = [-1, 5]
forms = ["chu9d", "d15"]
"""


@pytest.fixture
def load(tmp_path):
    def run(text, *options, encoding="utf-8"):
        (tmp_path / "own table.csv").write_text(D15_TEST_TABLE)
        (tmp_path / "study.toml").write_text(text, encoding)
        call_command("load_study", tmp_path / "study.toml", *options)
        return Study.objects.order_by("pk").last()

    return run


def test_every_key_is_loaded(load):
    study = load(FULL)
    assert (study.name, study.time_zone, study.language) == ('Étude "complète"', "Europe/Paris", "fr")
    assert (study.blinded, study.double_entry, study.send_hour, study.reminders) == (True, True, 18, [2])
    assert [str(site) for site in study.sites.all()] == ["lyon", "Hôpital"]
    assert [arm.code for arm in study.arms.all()] == ["usual", "active"]
    assert study.timepoints.values_list("window_start", "window_end", "forms").get() == (
        -1,
        5,
        ["chu9d", "d15"],
    )
    assert study.instrument_settings.values_list("max_age", "online").get() == (11, False)
    assert {key: used.key for key, used in StudyValueSet.used_by(study.pk).items()} == {
        "chu9d": "au2016",
        "d15": "own-table",
        "sf36": "uk2004",
    }
    assert study.alert_rules.values_list("column", "threshold").get() == ("d15_depr", 4)
    assert study.message_templates.get().invitation_subject == "Vos questions"


def test_a_downloaded_file_makes_the_same_study(load):
    study = load(FULL)
    twin = load_study(tomllib.loads(dump_study(study)) | {"code": "TWIN"}, by=TESTER)
    assert describe_study(twin) == describe_study(study) | {"code": "TWIN"}


def test_loading_twice_changes_nothing(load):
    load(FULL)
    events = AuditEvent.objects.count()
    load(FULL, encoding="utf-16")
    assert AuditEvent.objects.count() == events


def test_a_setting_that_the_file_leaves_out_stays(load):
    load(FULL)
    study = load('code = "FULL"\nsend_hour = 7')
    assert (study.blinded, study.send_hour, study.timepoints.count()) == (True, 7, 1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("code = ", "not valid TOML"),
        ('name = "x"', "'code' is missing"),
        ("format = 2\n" + SMALL, "reads format 1, not 2"),
        ('timezone = "UTC"\n' + SMALL, "Did you mean 'time_zone'"),
        ('time_zone = "London"\n' + SMALL, "'London' is not a time zone"),
        ("send_hour = 24\n" + SMALL, "send_hour: "),
        ("send_hour = true\n" + SMALL, "send_hour must be a whole number"),
        ("discount_rate = nan\n" + SMALL, "discount_rate cannot be nan"),
        ('reminders = ["soon"]\n' + SMALL, "reminders: Give whole numbers"),
        ('arms = ["a", "A"]\n' + SMALL, "arms: the code 'A' is given twice"),
        ("arms = [1]\n" + SMALL, "arms: code must be text"),
        (SMALL.replace('["leeds"]', "[]"), "at least one site"),
        (SMALL.replace("chu9d", "eq5d"), "visit 1: There is no instrument 'eq5d'"),
        (SMALL + "window = [5]", "visit 1: window must be two whole numbers"),
        (SMALL + "window = [5, 1]", "visit 1: The window closes before it opens"),
        (SMALL + '[value_sets]\nchu9d = "mars"', "value_sets.chu9d: CHU9D has no value set 'mars'"),
        (SMALL + '[value_sets]\npedsql_child = "x"', "has no utility"),
        (SMALL + '[value_sets]\nd15 = "absent.csv"', "absent.csv: No such file"),
    ],
)
def test_a_fault_is_named_and_nothing_is_stored(load, text, cause):
    with pytest.raises(CommandError, match=cause):
        load(text)
    assert not Study.objects.exists()


def test_a_file_cannot_drop_what_is_in_use(load):
    child = make_participant(load(SMALL))
    start_online(form_of(child, "chu9d", "m0"), every_item("chu9d", 1))
    with pytest.raises(CommandError, match="'m0' has answers"):
        load(SMALL.replace("m0", "start"))
    with pytest.raises(CommandError, match="'leeds' has participants"):
        load(SMALL.replace("leeds", "york"))


def test_by_names_the_account_and_applies_its_role(load):
    study = load(SMALL)
    with pytest.raises(CommandError, match="role"):
        load("send_hour = 7\n" + SMALL, "--by", make_staff(study, "monitor").username)
    coordinator = make_staff(study)
    load("send_hour = 7\n" + SMALL, "--by", coordinator.username)
    assert study.audit_events.values_list("user", "changes").first() == (
        coordinator.pk,
        {"send_hour": [9, 7]},
    )
