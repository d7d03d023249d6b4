"""A study's own forms on staff's pages: typing, filling in, settling, correcting and erasing."""

import html
import tomllib

import pytest
from django.apps import apps
from django.urls import reverse
from django.utils import timezone

from core.errors import QolectError
from jobs.files import store_file
from jobs.models import Job
from participants.audit import Actor
from studies.own_forms import save_form
from surveys.actions.corrections import void_form
from surveys.actions.erasing import erase_text
from surveys.actions.paper import enter_from_paper
from tests.factories import (
    TESTER,
    answer_online,
    form_of,
    make_own_form,
    make_participant,
    make_staff,
    start_online,
)
from tests.own_forms import ANSWERS, DIARY, SCORES

pytestmark = pytest.mark.django_db

TYPED = {
    "ache": "1",
    "days": "4",
    "worst": "7",
    "help": "Nurse, pills",
    "seen": "2/3/2025",
    "water": "1,5",
    "mood": "FAIR",
    "more": '=Ask "Sam"\r\nabout it',
}
NO_ACHE = {"ache": "0", "days": "", "worst": ""}
LONGER = DIARY.replace(
    "[[scores]]", '[[items]]\nkey = "naps"\ntext = "Naps?"\ntype = "integer"\n[[scores]]', 1
)


@pytest.fixture
def form(study):
    make_own_form(study, DIARY)
    return form_of(make_participant(study, age=9), "diary")


@pytest.fixture
def twice(study):
    study.double_entry = True
    study.save()


def url(form, page="form"):
    return reverse(f"admin:{page}", args=[form.pk])


def text_of(client, form, page="form"):
    return " ".join(html.unescape(client.get(url(form, page)).text).split())


def send(client, form, page="form_paper", extra=(), **differently):
    typed = {f"item-{key}": value for key, value in (TYPED | differently).items()}
    response = client.post(url(form, page), typed | {"date": form.participant.enrolled} | dict(extra))
    form.refresh_from_db()
    vars(form).pop("definition", None)
    return response


def correct(client, form, **differently):
    fields = client.get(url(form, "form_correct")).context["form"]
    kept = {field.name: field.value() or "" for field in fields}
    changed = {f"item-{key}": value for key, value in differently.items()}
    return send(client, form, "form_correct", kept | changed | {"reason": "A slip"})


def erase(client, form):
    response = client.post(url(form, "form_erase"), {"items": "more", "reason": "Names a friend"})
    form.refresh_from_db()
    return response


def holders_of(text):
    return [model.__name__ for model in apps.get_models() if text in repr(list(model._base_manager.values()))]


def test_every_type_is_typed_and_shown_in_words(client, coordinator, form):
    send(client, form)
    assert (form.answers, form.score.values) == (ANSWERS, SCORES)
    page = text_of(client, form)
    for words in (
        "Tablets; The nurse",
        "So-so",
        "0 is “Hardly there”",
        "Lower is better",
        "Version</dt><dd>1",
    ):
        assert words in page
    assert "practice" not in page.partition("About this form")[2]


def test_an_item_that_is_not_shown_needs_no_typing(client, coordinator, form):
    send(client, form, **NO_ACHE, help="-", seen=".", more=".")
    assert (form.answers, form.skipped) == ({"ache": 0, "help": [], "water": 1.5, "mood": "fair"}, ["more"])
    page = text_of(client, form)
    assert (page.count("Not shown"), "4 of 5 items shown" in page) == (3, True)


def test_an_answer_to_an_item_that_is_not_shown_is_refused(client, coordinator, form):
    errors = send(client, form, ache="0", worst="").context["form"].errors
    assert errors == {"item-days": ["This is asked only if ache is “Yes”, so it cannot have an answer here."]}
    with pytest.raises(QolectError, match="not asked and can have none: days"):
        enter_from_paper(form, answers={"days": 2}, day=form.participant.enrolled, by=TESTER)


@pytest.mark.parametrize(
    "slip", [{"ache": "x"}, {"days": ""}, {"days": "8"}, {"help": "pills tea"}, {"seen": "30/2/2025"}]
)
def test_a_slip_is_reported_on_its_own_line_alone(client, coordinator, form, slip):
    assert list(send(client, form, **slip).context["form"].errors) == [f"item-{key}" for key in slip]


def test_the_page_can_ask_which_items_are_shown_without_saving(client, coordinator, form):
    shown = send(client, form, extra={"which-shown": 1}, ache="0").json()["shown"]
    assert ("days" in shown, "seen" in shown, form.status) == (False, True, "due")


def test_a_form_too_long_for_a_page_says_so_before_it_is_typed(client, coordinator, form, settings):
    settings.DATA_UPLOAD_MAX_NUMBER_FIELDS = 15
    assert "5 items at most" in client.get(url(form, "form_paper"), follow=True).text


def test_a_page_keeps_its_version_and_so_does_a_correction(client, coordinator, study, form):
    answer_online(form_of(make_participant(study, age=9), "diary"), ANSWERS)
    opened = {"version": 1, "digest": client.get(url(form, "form_paper")).context["digest"]}
    save_form(study, tomllib.loads(LONGER), by=TESTER)
    assert 'href="?version=1"' in text_of(client, form, "form_paper")
    send(client, form, extra=opened)
    assert (form.version, form.answers) == (1, ANSWERS)
    assert "Naps?" not in text_of(client, form, "form_correct")


def test_a_version_altered_in_place_is_shown_again_with_the_typing(client, coordinator, study, form):
    opened = {"version": 1, "digest": client.get(url(form, "form_paper")).context["digest"]}
    old = form.definition
    save_form(study, tomllib.loads(DIARY.replace("litres", "cups")), by=TESTER)
    page = send(client, form, extra=opened)
    assert ("was changed while" in page.text, 'value="1,5"' in page.text, form.status) == (True, True, "due")
    with pytest.raises(QolectError, match="was changed while"):
        enter_from_paper(form, answers={}, day=form.participant.enrolled, by=TESTER, definition=old)
    send(client, form, extra=opened | {"digest": page.context["digest"]})
    assert form.status == "complete"


def test_settling_offers_what_depends_on_a_difference(client, coordinator, study, form, twice):
    send(client, form, help="nurse")
    client.force_login(make_staff(study))
    page = client.get(send(client, form, **NO_ACHE).url)
    assert {field.label: (typed, field.value()) for _, field, typed in page.context["rows"]} == {
        "ache": (["1 Yes", "0 No"], None),
        "days": (["4", "Not asked"], None),
        "worst": (["7 on a scale from 0 to 10 (0 is “Hardly there”; 10 is “Very bad”)", "Not asked"], None),
        "help": (["The nurse", "Tablets; The nurse"], None),
        "seen": (["2 Mar 2025"] * 2, "2025-03-02"),
    }
    assert send(client, form, "form_settle", **NO_ACHE, help="-").status_code == 400
    send(client, form, "form_settle", **NO_ACHE, help="-", seen="")
    assert form.answers == {"ache": 0, "help": [], "water": 1.5, "mood": "fair", "more": ANSWERS["more"]}


@pytest.mark.parametrize("more", [ANSWERS["more"], "."])
def test_a_correction_starts_from_exactly_what_is_stored(client, coordinator, form, more):
    answer_online(form, ANSWERS | {"more": more})
    assert "Nothing differs" in correct(client, form).text


def test_a_corrections_trail_reads_well(client, coordinator, form):
    answer_online(form, ANSWERS)
    correct(client, form, help="-", seen="", more="Nothing")
    assert sorted(client.get(url(form)).context["history"][0].changes) == [
        "help: pills, nurse → none of these",
        "more: (text) → (other text)",
        "seen: 2025-03-02 → (none)",
    ]


def test_a_form_for_staff_is_filled_in_once(client, coordinator, study, twice):
    make_own_form(study, f'respondent = "staff"\n{DIARY}')
    form = form_of(make_participant(study, age=9), "diary")
    assert ">Fill in<" in text_of(client, form.participant, "participant")
    page = text_of(client, form, "form_paper").replace(url(form, "form_paper"), "")
    assert ('type="radio"' in page, "no right or wrong" in page, "paper" in page.lower()) == (
        True,
        True,
        False,
    )
    assert "Asked only if “Have you had a headache?” is “Yes”." in page
    errors = send(client, form, help=["-", "pills"], seen="", water="much").context["form"].errors
    assert list(errors) == ["item-help", "item-water"]
    send(client, form, help=["nurse", "pills"], seen="2025-03-02")
    assert (form.status, form.source, form.answers) == ("complete", "staff", ANSWERS)
    correct(client, form, help=["-"], seen="", mood="")
    assert (form.answers["help"], "mood" in form.answers) == ([], False)


@pytest.mark.parametrize("state", ["started", "complete", "void"])
def test_text_is_erased_everywhere_even_in_a_locked_study(client, coordinator, study, form, state):
    (start_online if state == "started" else answer_online)(form, ANSWERS)
    if state == "void":
        void_form(form, by=TESTER, reason="Wrong child")
    Job.objects.create(study=study, status="done", result=store_file("forms.csv", b"Ask Sam", by=TESTER))
    study.locked_at = timezone.now()
    study.save()
    assert "Erase text" in text_of(client, form)
    assert "Sam" in text_of(client, form, "form_erase")
    erase(client, form)
    assert (form.status, form.answers) == (state, ANSWERS | {"more": "(erased)"})
    assert (holders_of('"Sam"'), Job.objects.get().result) == ([], None)
    page = text_of(client, form)
    assert (">Erased<" in page, "more: (text) → (erased)" in page, "Erase text" in page) == (
        True,
        True,
        False,
    )
    assert "no such text" in erase(client, form).text


def test_erasing_needs_the_right_a_reason_and_text(study, form):
    answer_online(form, ANSWERS)
    for keys, by, reason in (
        (["mood"], TESTER, "Why"),
        (["more"], TESTER, " "),
        (["more"], Actor.staff(make_staff(study, "monitor")), "Why"),
    ):
        with pytest.raises(QolectError):
            erase_text(form, keys, by=by, reason=reason)
    assert form_of(form.participant, "diary").answers == ANSWERS


def test_a_second_entry_does_not_bring_erased_text_back(client, coordinator, study, form, twice):
    send(client, form)
    client.force_login(make_staff(study))
    assert "Sam" not in text_of(client, form, "form_erase")
    erase(client, form)
    send(client, form)
    assert (form.status, form.answers["more"], holders_of('"Sam"')) == ("complete", "(erased)", [])


def test_entries_that_differed_only_in_erased_text_can_still_be_settled(
    client, coordinator, study, form, twice
):
    send(client, form)
    client.force_login(make_staff(study))
    send(client, form, more='Ask "Sam"')
    erase(client, form)
    assert "now that their text is erased" in text_of(client, form, "form_settle")
    send(client, form, "form_settle")
    assert (form.status, holders_of('"Sam"')) == ("complete", [])


def test_a_score_that_reads_erased_text_is_worked_out_again(study):
    make_own_form(study, f"{DIARY}\n[[scores]]\nkey = 'said'\nformula = \"if([more] = 'Sam', 1, 0)\"")
    form = answer_online(form_of(make_participant(study, age=9), "diary"), {"more": "Sam"})
    erase_text(form, ["more"], by=TESTER, reason="A name")
    assert form_of(form.participant, "diary").score.values["said"] == 0
