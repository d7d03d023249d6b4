"""The Questionnaires tab. Pages are sent back as a browser would send them, hidden fields and all."""

import tomllib
from html.parser import HTMLParser

import pytest
from django.utils import timezone

from participants.models import AuditEvent, Study
from staff.questionnaires import changes
from studies.own_forms import newest_version, save_form
from tests.factories import (
    TESTER,
    answer_online,
    form_of,
    make_own_form,
    make_participant,
    make_staff,
    make_study,
)
from tests.own_forms import ANSWERS, DIARY


class Page(HTMLParser):
    def __init__(self, client, url, response=None):
        super().__init__()
        self.client, self.url, self.values, self.open = client, url, {}, None
        self.response = response or client.get(url)
        self.text = self.response.text
        self.feed(self.text)

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        name = attrs.get("name")
        if tag == "input" and attrs["type"] == "checkbox":
            self.values.setdefault(name, []).extend([attrs.get("value", "on")] * ("checked" in attrs))
        elif tag == "input":
            self.values[name] = attrs.get("value", "")
        elif tag in ("select", "textarea"):
            self.open = (tag, name)
        elif tag == "option" and ("selected" in attrs or self.open[1] not in self.values):
            self.values[self.open[1]] = attrs["value"]

    def handle_data(self, data):
        if self.open and self.open[0] == "textarea":
            self.values[self.open[1]], self.open = data.removeprefix("\n"), None

    def send(self, to="", **values):
        response = self.client.post(self.url + to, self.values | values, follow=True)
        return Page(self.client, self.url, response)


@pytest.fixture
def tab(study, client, coordinator):
    return lambda path="": Page(client, f"/admin/studies/{study.pk}/questionnaires/{path}")


@pytest.fixture
def diary(study, tab):
    make_own_form(study, DIARY, visits=["baseline"])
    return lambda path="": tab(f"own/diary/{path}")


def stored(study, key="diary"):
    return newest_version(study, key).description


def part(study, key):
    description = stored(study)
    return next(each for each in description["items"] + description["scores"] if each["key"] == key)


def order(study, among="items"):
    return [each["key"] for each in stored(study)[among]]


def answer(study):
    answer_online(form_of(make_participant(study, age=30), "diary"), ANSWERS)


def test_a_new_questionnaire_gets_keys_and_codes_and_a_second_click_adds_nothing(study, tab):
    assert "Ask your own questions" in tab().text
    page = tab("new/")
    typed = {"name": "Use of care", "text": "Did you see a doctor?", "choice_0": "Yes", "choice_2": "No"}
    assert page.send(**typed).response.status_code == page.send(**typed).response.status_code == 200
    assert [each.description for each in study.form_versions.all()] == [
        {
            "key": "use_care",
            "name": "Use of care",
            "items": [
                {
                    "key": "see_doctor",
                    "text": typed["text"],
                    "type": "choice",
                    "choices": {"1": "Yes", "2": "No"},
                }
            ],
        }
    ]
    assert "exists already" in page.send(**typed | {"text": "Another?"}).text
    assert "below the youngest" in page.send(**typed, min_age=9, max_age=3).text
    assert "Not on the schedule" in tab().text


@pytest.mark.parametrize(
    ("name", "key"),
    [("PedsQL extra", "own_pedsql_extra"), ("Боль", "form"), ("24 h", "form_24_h"), ("Pain", "pain_2")],
)
def test_a_made_key_is_free_and_valid(name, key):
    assert changes.made_form_key(name, ["pain"]) == key


def test_saving_any_page_untouched_makes_no_version(study, diary):
    answer(study)
    paths = [f"questions/{key}/" for key in order(study)] + [
        f"scores/{key}/" for key in order(study, "scores")
    ]
    for path in ["details/", *paths]:
        assert "the same as version 1" in diary(path).send().text, path


@pytest.mark.parametrize(
    ("written", "picked"),
    [
        ("[ache]='1'", ("ache", "=", "1")),
        ('[mood] != "poor"', ("mood", "<>", "poor")),
        ("[water] >= 1.5", ("water", ">=", "1.5")),
        ("[help(NURSE)] = '0'", ("help", "unticked", "nurse")),
        ("[days] <> ''", ("days", "answered", "")),
        ('[seen] < "2025-01-31"', ("seen", "<", "2025-01-31")),
        *(
            (text, None)
            for text in ("[days] > -1", "[days] > [worst]", '[mood] = "POOR"', "[help(nurse)] > 0")
        ),
        ("[ache] = 1 and [days] > 2", None),
    ],
)
def test_a_simple_condition_opens_as_lists_and_any_other_as_text(study, diary, written, picked):
    description = stored(study)
    description["items"][-1]["show_if"] = written
    save_form(study, description, by=TESTER)
    page = diary("questions/more/")
    when = page.values["when"]
    if picked:
        assert (when, page.values[f"is_{when}"], page.values[f"answer_{when}"]) == picked
    else:
        assert page.values["show_if"] == written
    assert "the same as version 1" in page.send().text


@pytest.mark.parametrize(
    ("key", "comparison", "value", "written"),
    [
        ("mood", "=", "poor", '[mood] = "poor"'),
        ("help", "ticked", "pills", "[help(pills)] = 1"),
        ("water", ">", "0.00001", "[water] > 0.00001"),
        ("days", "blank", "3", '[days] = ""'),
        ("more", "=", 'a "b"', "[more] = 'a \"b\"'"),
    ],
)
def test_a_condition_is_picked(study, diary, key, comparison, value, written):
    page = diary("add-question/").send(text="Cause?", type="text", when=key, redraw="when")
    page.send(**{f"is_{key}": comparison, f"answer_{key}": value})
    assert part(study, "cause") == {"key": "cause", "text": "Cause?", "type": "text", "show_if": written}


@pytest.mark.parametrize(
    ("path", "typed", "refusal"),
    [
        ("questions/worst/", {"when": "days"}, "Now say on which answer"),
        ("questions/worst/", {"answer_ache": ""}, "Give the answer"),
        ("questions/worst/", {"min": "0.5"}, "Give a whole number"),
        ("questions/worst/", {"min": "11"}, "min must be below max"),
        ("questions/worst/", {"place": "-start"}, "worst depends on ache"),
        ("questions/worst/", {"key": "days"}, "is taken"),
        ("questions/worst/", {"type": "choice"}, "Give the choices"),
        ("questions/worst/", {"type": "note"}, "used by the score burden"),
        ("questions/ache/", {"choice_0": ""}, "days depends on the choice"),
        ("questions/ache/", {"code_1": "1"}, "Another choice has the code 1"),
        ("scores/ease/", {"counted": []}, "Choose the questions"),
        ("scores/ease/", {"counted": ["days"]}, "worst is reversed"),
        ("scores/ease/", {"min_answered": "3"}, "2 at most"),
        ("scores/ease/", {"rule": "formula"}, "Write the formula"),
        ("scores/ease/", {"key": "No"}, "small letter"),
        ("scores/cost/", {"formula": "[nothing] + 1"}, "no item or earlier score"),
    ],
)
def test_a_refusal_keeps_what_was_typed(study, diary, path, typed, refusal):
    name = "label" if "scores" in path else "text"
    page = diary(path).send(**typed, **{name: "Typed <i>"})
    assert refusal in page.text
    assert (page.values[name], stored(study)) == ("Typed <i>", tomllib.loads(DIARY))


def test_choices_keep_their_codes_through_rewording_reordering_and_removal(study, diary):
    diary("questions/mood/").send(redraw="up_2").send(redraw="more").send(choice_0="Fine", choice_8="Awful")
    choices = [("good", "Fine"), ("poor", "Poor"), ("fair", "So-so"), ("1", "Awful")]
    assert list(part(study, "mood")["choices"].items()) == choices
    diary("questions/mood/").send(choice_3="", choice_4="Mixed")
    assert list(part(study, "mood")["choices"]) == ["good", "poor", "fair", "2"]


def test_conditions_and_scores_follow_a_new_key(study, diary):
    diary("questions/days/").send(key="count")
    diary("questions/help/").send(key="aid")
    assert part(study, "burden")["formula"] == "[count] * [worst]"
    assert part(study, "ease")["mean"] == part(study, "ease")["reverse"] == ["count", "worst"]
    assert part(study, "seen")["show_if"] == "[aid(nurse)] = 1"


def test_a_second_click_does_nothing_more(study, diary):
    for path, typed in [
        ("add-question/", {"text": "Born?", "type": "date", "earliest": "2000-01-01", "place": "ache"}),
        ("add-score/", {"label": "Total", "counted": ["days", "worst"], "meaning": "lower"}),
        ("details/", {"name": "Your days"}),
        ("questions/mood/", {"text": "Well?"}),
        ("questions/water/remove/", {}),
        ("scores/cost/remove/", {}),
    ]:
        page = diary(path)
        page.send(**typed)
        once = stored(study)
        assert page.send(**typed).response.status_code == 200, path
        assert stored(study) == once
    assert order(study) == ["welcome", "ache", "born", "days", "worst", "help", "seen", "mood", "more"]
    assert part(study, "total") == {
        "key": "total",
        "label": "Total",
        "sum": ["days", "worst"],
        "better": "lower",
    }


def test_two_people_cannot_overwrite_each_other(study, diary):
    same, other, gone, overview = (
        diary("questions/mood/"),
        diary("questions/more/"),
        diary("questions/water/"),
        diary(),
    )
    diary("questions/mood/").send(text="First")
    diary("questions/water/remove/").send()
    for page in (same, gone):
        again = page.send(text="Second").send()
        assert "Somebody has changed" in again.text
        assert again.values["text"] == "Second"
    assert "Nothing is moved" in overview.send("move/", up="more").text
    refused = other.send(text="Third")
    assert "Another part" in refused.text
    refused.send()
    assert (part(study, "mood")["text"], part(study, "more")["text"]) == ("First", "Third")
    assert diary("questions/water/").response.status_code == 404


@pytest.mark.parametrize(
    ("before", "key", "step", "after"),
    [
        ("Aa b", "b", -1, "Ab a"),
        ("Aa b", "a", 1, "Ab a"),
        ("a b Cc", "b", 1, "a Cb c"),
        ("a Bb c", "b", -1, "a b Bc"),
        ("Aa Bb", "b", -1, "Bb Aa"),
        ("a b", "a", -1, "a b"),
    ],
)
def test_a_move_leaves_headings_in_place(before, key, step, after):
    tables = [{"key": each[-1], "heading": each[:-1]} for each in before.split()]
    changes.move(tables, key, step)
    assert " ".join(each.get("heading", "") + each["key"] for each in tables) == after


def test_moving_and_removing_respect_what_depends_on_what(study, diary):
    assert "days depends on ache" in diary().send("move/", up="days").text
    assert "used by the condition of days" in diary("questions/ache/remove/").send().text
    diary().send("move/", down="burden")
    assert order(study, "scores") == ["ease", "burden", "cost"]


def test_a_new_version_is_announced_first_and_old_ones_download(study, diary):
    early, overview = diary("questions/water/"), diary()
    answer(study)
    assert "first answers" in early.send(when="-never").text
    assert "first answers" in overview.send("move/", up="more").text
    assert "It has answers" in diary("questions/water/remove/").send().text
    page = diary("questions/water/")
    assert "a change makes version 2" in page.text
    assert "Nothing is saved yet" not in page.text
    assert "No longer asked" in page.send(when="-never").text
    assert "makes version" not in diary("questions/water/").text
    assert tomllib.loads(diary("1.toml").text) == tomllib.loads(DIARY)
    assert tomllib.loads(diary("2.toml").text) == stored(study)


def test_trying_the_scores_stores_nothing(diary):
    page, events = diary("try/"), AuditEvent.objects.count()
    typed = {"answer-ache": "1", "answer-days": "4", "answer-worst": "7", "answer-help": ["pills", "nurse"]}
    assert [row[1] for row in page.send(**typed).response.context["results"]] == [28, 40, 41.5]
    assert "do not count: On how many days?" in page.send(**typed | {"answer-ache": "0"}).text
    assert "from 1 to 7, not" in page.send(**typed | {"answer-days": "9"}).text
    assert AuditEvent.objects.count() == events


def test_it_goes_on_and_off_the_schedule_and_is_then_removed(study, diary):
    _, m6 = study.schedule
    old_page, removal = diary("visits/"), diary("remove/")
    assert "Take it off the schedule first" in removal.send().text
    diary("visits/").send(visits=[m6.pk])
    old_page.send()
    assert ["diary" in each.forms for each in study.schedule] == [False, True]
    diary("visits/").send(visits=[])
    assert "Your week is removed" in removal.send().text
    assert "Ask your own questions" in removal.send().text


def test_a_change_of_schedule_says_whom_it_reaches(study, diary):
    make_participant(study, age=30)
    assert "1 of 1 participant" in diary("visits/").send(visits=[each.pk for each in study.schedule]).text


def test_a_locked_study_and_a_role_that_only_looks_are_offered_no_change(study, client, diary):
    page = diary("questions/mood/")
    Study.objects.update(locked_at=timezone.now())
    assert "is locked" in page.send(text="Late").text
    assert "Add a question" not in diary().text
    Study.objects.update(locked_at=None)
    client.force_login(make_staff(study, "monitor"))
    assert "Add a question" not in diary().text
    assert "How has the week been?" in diary().text


def test_another_studys_form_is_not_found(tab):
    make_own_form(make_study("OTHER"), DIARY)
    assert {tab(f"own/diary/{path}").response.status_code for path in ("", "1.toml", "try/")} == {404}


def test_a_form_of_2000_items_can_be_changed_and_tried(study, tab):
    items = [{"key": f"q{n}", "text": f"Question {n}", "type": "integer"} for n in range(2000)]
    scores = [{"key": "total", "sum": [each["key"] for each in items], "min_answered": 1}]
    save_form(study, {"key": "diary", "items": items, "scores": scores}, by=TESTER)
    page = tab("own/diary/questions/q1999/").send(text="The last")
    assert "Page 20 of 20" in page.text
    assert "stored as version 1" in tab("own/diary/scores/total/").send(label="All").text
    assert "<b>4000</b>" in tab("own/diary/try/").send(**{"answer-q0": "2"}).text
    assert "2,000 items at most" in tab("own/diary/add-question/").send(text="More", type="text").text


@pytest.mark.parametrize("wrong", ["", "\0", "1e999", "9" * 30, "[", pytest.param("x" * 6000, id="long")])
def test_one_wrong_value_among_right_ones_is_never_a_server_error(diary, wrong):
    boxes = {
        "questions/days/": ["min", "key", "when", "answer_ache", "place", "redraw"],
        "questions/mood/": ["code_0", "choice_3"],
        "scores/ease/": ["min_answered", "counted"],
        "try/": ["answer-days"],
    }
    for path, names in boxes.items():
        page = diary(path)
        for name in names:
            assert page.send(**{name: wrong}).response.status_code in (200, 400), name
