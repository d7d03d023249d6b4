import csv
import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError
from django.urls import reverse

from core.errors import QolectError
from scoring.engine import method_of
from surveys.dictionaries.converting import convert_dictionary
from surveys.instruments.own_forms import read_form
from surveys.models import Catalogue
from tests.surveys.imports.helpers import as_csv, run

HEADER = {
    "name": "field_name",
    "form": "form_name",
    "type": "field_type",
    "label": "field_label",
    "heading": "section_header",
    "choices": "select_choices_or_calculations",
    "check": "text_validation_type_or_show_slider_number",
    "min": "text_validation_min",
    "max": "text_validation_max",
    "identifier": "identifier",
    "branching": "branching_logic",
    "required": "required_field",
    "annotation": "field_annotation",
}
AGE = {"name": "age", "check": "integer"}


def dictionary(*fields):
    usual = {"form": "intake", "type": "text", "label": "A question"}
    rows = [usual | field for field in ({"name": "record_id"}, *fields)]
    return as_csv(HEADER.values(), *([row.get(name, "") for name in HEADER] for row in rows))


def converted(*fields):
    """The last form, and the losses but for the record's id."""
    found = convert_dictionary(dictionary(*fields))
    return found.forms[-1], [str(loss) for loss in found.losses[1:]]


@pytest.mark.parametrize(
    ("field", "keys", "loss"),
    [
        (
            {"type": "radio", "choices": "2, Two, or so | a, <i>A</i>"},
            {"choices": {"2": "Two, or so", "a": "A"}},
            "",
        ),
        ({"type": "checkbox", "choices": "-1, None|1, One"}, {"choices": {"_1": "None", "1": "One"}}, ""),
        (
            {"type": "slider", "choices": "Low|Half|High", "max": "10"},
            {"ends": ["Low", "High"], "max": 10},
            "'Half'",
        ),
        ({"check": "number_1dp", "min": "0.5"}, {"type": "number", "min": 0.5}, "any number of decimals"),
        ({"check": "date_dmy", "max": "today"}, {"type": "date"}, "limit 'today' is left out"),
        ({"check": "date_ymd", "label": "Date of birth"}, {"type": "date"}, "would then be in exports"),
        ({"check": "email"}, {"type": "text"}, "If it identifies people"),
        (
            {"label": "<p>Any <strong>pain</strong>?</p><p>Now &amp; then</p><script>x()</script>"},
            {"text": "Any <b>pain</b>?\nNow & then"},
            "",
        ),
        ({"label": "At [age], why?"}, {}, "whose answer is not filled in"),
        ({"branching": "[age] >= '18' && [age] == 20"}, {"show_if": "[age] >= '18' and [age] = 20"}, ""),
        ({"branching": "[event-name] = 'a'"}, {"show_if": None}, "always shown.*REDCap's own variables"),
        ({"branching": "[x] = 1"}, {"show_if": None}, "no earlier item 'x'"),
        ({"annotation": "@HIDDEN @READONLY"}, {"show_if": "0"}, "tags are left out: @READONLY"),
        ({"required": "y"}, {}, "no longer required.*: x"),
        ({"name": "date"}, {"key": "date_2"}, "Its key is date_2"),
    ],
)
def test_a_field_is_carried_over_as_far_as_it_can_be(field, keys, loss):
    form, losses = converted(AGE, {"name": "x"} | field)
    assert {key: form["items"][1].get(key) for key in keys} == keys
    assert [bool(re.search(loss, each)) for each in losses] == [True] * bool(loss)


@pytest.mark.parametrize(
    ("field", "reason"),
    [
        ({"identifier": "y"}, "marked as an identifier"),
        ({"type": "file"}, "no uploads"),
        ({"type": "sql"}, "REDCap's database"),
        ({"type": "radio", "choices": "Yes | No"}, "no code of its own"),
        ({"type": "calc", "choices": "datediff([age], 'today', 'y')"}, "no function 'datediff'"),
        ({"type": "calc", "choices": "[age] + [weight]"}, "weight, of the form other"),
    ],
)
def test_a_field_that_is_left_out_is_listed_and_hands_on_its_heading(field, reason):
    other = {"name": "weight", "form": "other"}
    form, (loss,) = converted(other, {"name": "x", "heading": "About you"} | field, AGE)
    assert re.match(f"intake, x: Left out.*{reason}", loss)
    assert [(item["key"], item["heading"]) for item in form["items"]] == [("age", "About you")]


def test_calculations_may_use_later_ones_and_renamed_fields_and_forms_get_free_keys():
    fields = [
        {"name": "double", "type": "calc", "choices": "2 * [total]"},
        {"name": "status", "check": "integer"},
        {"name": "total", "type": "calc", "choices": "[status] + 1"},
    ]
    form, _ = converted(*(each | {"form": "sf36"} for each in fields))
    assert (form["key"], [score["formula"] for score in form["scores"]]) == (
        "rc_sf36",
        ["[status_2] + 1", "2 * [total]"],
    )


@pytest.mark.parametrize(
    ("data", "refusal"),
    [
        (as_csv(["participant", "date"], ["1", "2025-01-01"]), "no REDCap data dictionary"),
        (dictionary(AGE, AGE), "Row 4: The field 'age' is there twice"),
        (dictionary({"name": ""}), "no name"),
        (dictionary({"name": "x", "type": "descriptive"}), "no field that Qolect can ask"),
    ],
    ids=range(4),
)
def test_what_is_no_dictionary_is_refused(data, refusal):
    with pytest.raises(QolectError, match=refusal):
        convert_dictionary(data)


@pytest.mark.parametrize("name", ["field-types", "longitudinal", "survey"])
def test_each_field_of_a_real_dictionary_is_stored_or_listed(study, shared, name):
    path = shared / "redcap" / f"{name}-dictionary.csv"
    assert "nothing was stored" in run("load_forms", "TRIAL", path, "--dry-run").messages
    assert not study.form_versions.exists()
    told = run("load_forms", "TRIAL", path).messages
    stored = {
        key
        for form in Catalogue(study.pk).own
        for key in [*form.entries, *(each.key for each in form.scores)]
    }
    with path.open(encoding="utf-8-sig", newline="") as file:
        for row in csv.DictReader(file):
            field = row["Variable / Field Name"]
            assert (field in stored) != (f", {field}: Left out" in told)
            assert not (row["Identifier?"] and field in stored)


def test_the_calculated_fields_equal_redcaps_own(study, shared):
    run("load_forms", "TRIAL", shared / "redcap/longitudinal-dictionary.csv")
    with (shared / "redcap/longitudinal-data.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    for key, suffix in (("demographics", ""), ("baseline_data", "2")):
        method, items = method_of(Catalogue(study.pk)[key]), (f"height{suffix}", f"weight{suffix}")
        filled = [row for row in rows if row[f"bmi{suffix}"]]
        ours = [
            method.score({item: float(row[item]) for item in items}).values[f"bmi{suffix}"] for row in filled
        ]
        assert (len(ours), ours) == (3, [float(row[f"bmi{suffix}"]) for row in filled])


def test_two_files_with_one_key_store_nothing(study, tmp_path):
    (tmp_path / "a.csv").write_bytes(dictionary(AGE))
    with pytest.raises(CommandError, match="Two of the forms have the key intake"):
        run("load_forms", "TRIAL", tmp_path / "a.csv", tmp_path / "a.csv")
    assert not study.form_versions.exists()


def test_the_page_lists_the_losses_first_and_asks_who_answers(client, coordinator, study):
    url = reverse("admin:questionnaire_load", args=[study.pk])

    def upload(data, name="dictionary.csv"):
        return client.post(url, {"file": SimpleUploadedFile(name, data)})

    assert "not valid TOML" in upload(b"key = ", "form.toml").text
    shown = upload(dictionary(AGE, {"name": "scan", "type": "file"}))
    assert ("no uploads" in shown.text, study.form_versions.exists()) == (True, False)
    client.post(url, shown.context["form"].initial | {"respondent-intake": "staff"})
    assert Catalogue(study.pk)["intake"].respondent == "staff"
    again = upload(dictionary(AGE))
    assert ("It replaces the study" in again.text, again.context["form"]["respondent-intake"].value()) == (
        True,
        "staff",
    )
    assert "no longer kept" in client.post(url, {"upload": "gone"}).text


@pytest.mark.parametrize("name", ["due", "method", "wording"])
def test_a_form_whose_columns_would_clash_with_an_exports_gets_another_key(name):
    form, losses = converted(AGE | {"form": name})
    assert (read_form(form).key, losses) == (f"rc_{name}", [f"{name}: Its key is rc_{name}."])
