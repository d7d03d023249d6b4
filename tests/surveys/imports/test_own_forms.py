"""A study's own forms, imported and scored from files."""

import csv
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError
from django.urls import reverse

from participants.access import Access
from participants.models import AuditEvent
from surveys.actions import importing
from surveys.imports.options import ReadingOptions
from surveys.imports.responses import ResponsePlan, plan_responses
from tests.factories import TESTER, form_of, make_own_form, make_participant, make_study
from tests.own_forms import ANSWERS, DIARY, SCORES
from tests.scoring.exports.reading import export_bytes, export_rows
from tests.surveys.imports.helpers import PEDSQL_ANSWERS, as_csv, pedsql_file, run

CELLS = {
    "ache": 1,
    "days": 4,
    "worst": 7,
    "help___sleep": 0,
    "help___pills": 1,
    "help___nurse": 1,
    "seen": "2025-03-02",
    "water": 1.5,
    "mood": "fair",
    "more": ANSWERS["more"],
}
WHOSE = {"participant": "1017", "visit": "baseline", "date": "2025-03-03"}
SECOND = DIARY.replace('nurse = "The nurse"', 'nurse = "The nurse", walk = "A walk"').replace(
    "[[scores]]", '[[items]]\nkey = "age"\ntext = "How old?"\ntype = "integer"\n\n[[scores]]', 1
)


def diary_file(*changes, prefix="", **options):
    rows = [WHOSE | CELLS | each for each in changes or [{}]]
    header = [name if name in WHOSE else prefix + name for name in rows[0]]
    return as_csv(header, *(row.values() for row in rows), **options)


@pytest.fixture
def load(study, children, saved):
    make_own_form(study, DIARY)
    return lambda content, *options: (
        run("import_responses", study.code, "diary", saved(content), *options).messages
    )


@pytest.fixture
def stored(children):
    return lambda index=1: form_of(children[index], "diary")


@pytest.mark.parametrize("prefix", ["", "diary_", "DIARY "])
def test_every_type_is_stored_with_its_version_and_scored(load, stored, prefix):
    load(diary_file(prefix=prefix))
    form = stored()
    assert (form.answers, form.version, form.score.values) == (ANSWERS, 1, SCORES)
    assert "Sam" not in str(list(AuditEvent.objects.values("changes")))
    assert "1 unchanged" in load(diary_file())


def test_labels_missing_values_and_local_spellings(load, stored):
    labels = {"ache": "y", "mood": "so-so", "help___pills": "Tablets", "help___nurse": "Checked"}
    local = {"seen": "02/03/2025", "water": "1,5", "help___sleep": ""}
    other = {"participant": "001017", "days": "NA", "worst": 99, "more": "NA", "water": "1,250", "seen": "."}
    content = diary_file(labels | local, other, separator=";")
    with pytest.raises(CommandError, match=r"(?s)2 problems.*--date-order.*--missing=99"):
        load(content)
    load(content, "--date-order", "dmy", "--missing=99")
    assert stored().answers == ANSWERS
    assert stored(0).answers == {"ache": 1, "help": ["pills", "nurse"], "water": 1.25, "mood": "fair"}


def test_a_value_for_no_answer_that_is_also_an_answer_is_mentioned(load, stored):
    said = load(diary_file(), "--missing=1,4")
    assert "Kept '1' in diary_ache" in said
    assert "Read '4' as no answer in diary_days" in said
    assert stored().answers.keys() == ANSWERS.keys() - {"days"}


def test_an_answer_to_an_item_that_is_not_shown_is_reported_and_left_out(load, stored):
    assert "Row 2: Left out the answer to days, worst," in load(diary_file({"ache": 0}))
    assert stored().answers.keys() == ANSWERS.keys() - {"days", "worst"}


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"days": 8}, "column days: '8' is no answer to days, which takes a whole number from 1 to 7"),
        ({"days": "Ask Sam"}, "column days: This is no answer to days"),
        ({"help___pills": 2}, "takes 1 or 0 for each choice"),
        ({"seen": "2025-02-30"}, "'2025-02-30' is no answer to seen, which takes a date"),
        ({"seen": "30/02/2025"}, "which takes a date, read day first"),
        ({"mood": "3"}, "the codes good, fair, poor, or their labels"),
        ({"more": "Sam " * 600}, "takes text of up to 2,000 characters"),
    ],
)
def test_a_bad_cell_is_named_but_words_are_not_quoted(load, cells, message):
    with pytest.raises(CommandError, match=message) as refusal:
        load(diary_file(cells))
    assert "Sam" not in str(refusal.value)


def test_free_text_is_shown_neither_when_it_slips_nor_when_it_changes(load):
    with pytest.raises(CommandError, match="Something stands beyond"):
        load(diary_file({"more": "Ask"}).rstrip() + b", Sam\n")
    load(diary_file())
    said = load(diary_file({"more": "Ask Kim", "help___pills": 0}), "--dry-run")
    assert "more from (text) to (text)" in said
    assert "help from pills + nurse to nurse" in said


def test_columns_are_mapped_and_what_has_none_keeps_its_answer(load, stored):
    load(diary_file())
    content = as_csv(["participant", "visit", "seen", "litres"], ["1017", "baseline", "2025-03-04", 2])
    absent = [f"--map=={key}" for key in ("ache", "days", "worst", "help", "mood", "diary_more")]
    with pytest.raises(CommandError, match="No column was found for diary_ache"):
        load(content)
    load(content, *absent, "--map", "litres=water", "--map", "seen=date", "--reason", "Checked")
    assert stored().answers == ANSWERS | {"water": 2, "seen": "2025-03-04"}
    assert stored().date == date(2025, 3, 4)


def test_a_redcap_export_is_read_without_its_untouched_forms(load, stored):
    untouched = [0 if "___" in name else "" for name in CELLS]
    said = load(
        as_csv(
            ["record_id", "redcap_event_name", "diary_timestamp", *CELLS, "diary_complete"],
            ["1017", "baseline_arm_1", "2025-03-03 10:15:00", *CELLS.values(), 2],
            ["001017", "baseline_arm_1", "", *untouched, 0],
        )
    )
    assert "1 row in which REDCap's form is untouched" in said
    assert stored().answers == ANSWERS


def test_a_correction_keeps_the_forms_version(study, load, stored):
    load(diary_file())
    make_own_form(study, SECOND, visits=())
    new = {"help___walk": 0, "age": ""}
    load(diary_file(new | {"days": 5}, new | {"participant": "001017", "age": 9}), "--reason", "Checked")
    assert [(each.version, each.answers["days"]) for each in (stored(), stored(0))] == [(1, 5), (2, 4)]
    with pytest.raises(CommandError, match=r"(?s)version 1, where help takes.*which has no item age"):
        load(diary_file({"help___walk": 1, "age": 9}), "--reason", "Checked")
    load(diary_file(new | {"participant": "Søren-3", "diary_version": 1}))
    assert stored(2).version == 1


@pytest.mark.parametrize(
    "options", [(), ("--labels",), ("--format", "xlsx"), ("--format", "xlsx", "--labels")]
)
def test_our_own_export_imports_back_unchanged(study, load, saved, children, options):
    load(diary_file({"water": 0.123456789}))
    make_own_form(study, SECOND.replace('show_if = "[ache] = 1"', 'show_if = "0"'), visits=())
    none = {"help___pills": 0, "help___nurse": 0, "help___walk": 0, "seen": "", "age": 9, "more": "N/A"}
    load(diary_file(none | {"participant": "001017"}))
    run(
        "import_responses", study.code, "pedsql_child", saved(pedsql_file(["1017", "baseline", "2025-03-03"]))
    )
    export = export_bytes(study, *options)
    said = load(export)
    assert "0 new forms, 0 changed, 2 unchanged" in said
    assert "Left out the answer" not in said
    said = run("import_responses", study.code, "pedsql_child", saved(export)).messages
    assert "0 new forms, 0 changed, 1 unchanged" in said
    assert form_of(children[1], "pedsql_child").answers == PEDSQL_ANSWERS
    assert form_of(children[0], "diary").answers["more"] == "N/A"


def test_batches_store_what_one_transaction_does(load, stored, monkeypatch):
    monkeypatch.setitem(importing.ROWS_AT_A_TIME, "form", 1)
    load(diary_file({}, {"participant": "001017"}))
    assert [(each.answers, each.version) for each in (stored(), stored(0))] == [(ANSWERS, 1)] * 2


def test_a_form_that_is_altered_after_the_check_gets_no_answers(study, load):
    plan = ResponsePlan(study, instrument=make_own_form(study, DIARY, visits=()))
    plan_responses(plan, diary_file(), ReadingOptions(), access=Access.of_actor(TESTER, study))
    make_own_form(study, DIARY.replace("max = 7", "max = 3"), visits=())
    with pytest.raises(importing.StalePlanError):
        importing.store_plan(plan, by=TESTER)


def test_the_import_tab_takes_an_own_form(client, coordinator, study, load, stored):
    upload = {"kind": "diary", "file": SimpleUploadedFile("week.csv", diary_file())}
    page = client.post(reverse("admin:import", args=[study.pk]), upload, follow=True)
    assert "What has helped? (choice=Tablets)" in page.text
    assert "Sam" not in page.text
    client.post(page.redirect_chain[-1][0], {"confirm": "1"})
    assert stored().answers == ANSWERS


def test_a_very_long_form_offers_only_the_columns_that_were_not_found(client, coordinator, study):
    items = "".join(f'[[items]]\nkey = "q{n}"\ntext = "How many?"\ntype = "integer"\n' for n in range(400))
    make_own_form(study, f'key = "long"\n{items}')
    content = as_csv([*WHOSE, *(f"q{n}" for n in range(399))])
    upload = {"kind": "long", "file": SimpleUploadedFile("long.csv", content)}
    page = client.post(reverse("admin:import", args=[study.pk]), upload, follow=True)
    assert [row["field"].label for row in page.context["reading"].column_rows] == ["long_q399"]


@pytest.mark.one_database
class TestScore:
    COUNT = b"""key = "count"
    items = [{ key = "n", text = "How many?", choices = { 1 = "0", 2 = "1", 3 = "2" } }]
    scores = [{ key = "code", formula = "[n]" }]"""

    def test_it_needs_no_database_and_no_unscored_text(self, saved):
        form = saved(DIARY.encode(), "diary.toml")
        row = run("score", form, saved(diary_file())).rows[0]
        assert row == WHOSE | {f"diary_{key}": str(value) for key, value in SCORES.items()} | {
            "diary_why": ""
        }
        cells = {name: value for name, value in CELLS.items() if name not in ("seen", "more")}
        assert run("score", form, saved(as_csv(cells, cells.values()))).rows[0]["diary_cost"] == "41.5"

    def test_marks_between_thousands_are_read_where_they_can_be_nothing_else(self, saved):
        form = saved(
            self.COUNT.replace(b'choices = { 1 = "0", 2 = "1", 3 = "2" }', b'type = "number"'), "n.toml"
        )

        def numbers(*cells):
            rows = run("score", form, saved(as_csv(["id", "n"], *enumerate(cells)))).rows
            return [row["count_code"] for row in rows]

        assert numbers("4,550.5", "1,000,000", "1.250") == ["4550.5", "1000000", "1.25"]
        assert numbers("4.550,5", "4 550", "1,250") == ["4550.5", "4550", "1.25"]
        for cells in (["1,250"], ["4.550,5", "1.250"]):
            with pytest.raises(CommandError, match="250' is no answer"):
                numbers(*cells)

    def test_labels_that_look_like_codes_are_settled_by_the_file_or_the_user(self, saved):
        def codes(cells, *options):
            rows = run("score", saved(self.COUNT, "count.toml"), saved(as_csv("n", *cells)), *options).rows
            return "".join(row["count_code"] for row in rows)

        assert [codes("01"), codes("13"), codes("12", "--coding", "labels")] == ["12", "13", "23"]
        with pytest.raises(CommandError, match="--coding printed or --coding labels"):
            codes("12")

    @pytest.mark.parametrize(
        ("form", "options", "message"),
        [
            (COUNT.partition(b"scores")[0], [], "has no scores"),
            (COUNT.replace(b"[n]", b"[m]"), [], r"f.toml: score 1 \(code\)"),
            (COUNT.replace(b'"count"', b'"due"'), [], "exports have a column due_date already"),
            (COUNT, ["--value-set", "uk2004"], "takes no value set"),
            (COUNT, ["--coding", "0-100"], "has no coding 0-100"),
        ],
    )
    def test_refusals(self, saved, form, options, message):
        with pytest.raises(CommandError, match=message):
            run("score", saved(form, "f.toml"), saved(b"n\n3\n"), *options)


def read_rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def imported(path, form, visits):
    study = make_study(forms=["sf36"], schedule=[(code, day, 0, 14) for code, day in visits.items()])
    key = make_own_form(study, form.read_text(), visits=visits).key
    for code in {row["participant"] for row in read_rows(path)}:
        make_participant(study, code, age=10, enrolled=date(2024, 1, 8))
    run("import_responses", study.code, key, path)
    return export_rows(study)


@pytest.mark.parametrize("name", ["school/care", "shoulder/pain"])
def test_the_protocols_forms_get_their_expected_scores(db, shared, name):
    form = shared / f"protocols/{name}.toml"
    answers = form.with_suffix(".csv")
    expected = [
        row
        for row in read_rows(form.with_name("expected-scores.csv"))
        if row["column"].startswith(f"{form.stem}_")
    ]
    assert expected
    for rows in (run("score", form, answers).rows, imported(answers, form, {"baseline": 0})):
        by_code = {row["participant"]: row for row in rows}
        assert [by_code[row["participant"]][row["column"]] for row in expected] == [
            row["value"] for row in expected
        ]


@pytest.mark.slow
def test_the_pbs_trial_exports_the_values_that_it_imports(db, shared):
    def values(rows):
        return {
            (row["participant"], row["visit"], name): float(row[name])
            for row in rows
            for name in ("outcomes_index", "outcomes_spend")
            if row[name]
        }

    folder = shared / "cases/pbs-trial"
    rows = imported(folder / "forms.csv", folder / "outcomes.toml", {"m0": 0, "m6": 183, "m12": 365})
    assert values(rows) == values(read_rows(folder / "forms.csv"))
