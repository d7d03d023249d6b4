"""The Wording tab, the review before anything is stored, and the pages for printing."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from surveys.actions.wording import store_wording
from surveys.documents.sheets import read_sheet, write_sheet
from surveys.instruments import get_instrument
from surveys.models import Wording
from tests.factories import (
    TESTER,
    answer_online,
    form_of,
    make_live,
    make_participant,
    make_staff,
    make_study,
)
from tests.surveys.wording.documents import own_texts, typed

pytestmark = pytest.mark.usefixtures("coordinator")


def url(name, record, *more):
    return reverse(f"admin:{name}", args=[record.pk, *more])


def store(study, key="chu9d", language="en", **changes):
    store_wording(study, instrument=key, language=language, texts=own_texts(key) | changes, by=TESTER)


def accept(client, review, **edits):
    """Send the review page back, with these texts of its first wording changed."""
    form = review.context["form"]
    data = {field.name: "\r\n".join((field.value() or "").splitlines()) for field in form}
    data |= {f"0-{key}": text for key, text in edits.items()}
    return client.post(review.request["PATH_INFO"], data | {"drafts": form.state}, follow=True)


def test_pasted_text_is_stored_only_once_it_is_accepted(client, study):
    review = client.post(url("wording_load", study), {"text": typed("sf36")})
    assert get_instrument("sf36").practice["title"] in review.text
    assert not Wording.objects.exists()
    done = accept(client, review, **{"q3j": "Getting <b>dressed</b>", "q4a.1": "Indeed"})
    assert "SF-36 (en): stored as version 1 from pasted text." in done.text
    changes = {"q3j": "Getting <b>dressed</b>"} | {f"q4{row}.1": "Indeed" for row in "abcd"}
    assert Wording.objects.get().texts == own_texts("sf36") | changes


def test_several_files_are_read_like_a_folder(client, study, folder):
    files = [
        SimpleUploadedFile(path.name, path.read_text("utf-8").encode("utf-16")) for path in folder.iterdir()
    ]
    files.append(SimpleUploadedFile("notes.txt", b"Ask about the licence."))
    review = client.post(url("wording_load", study), {"documents": files, "language": "cy"})
    assert "Passed over notes.txt" in review.text
    accept(client, review)
    assert [each.texts == own_texts(each.instrument) for each in study.wordings.filter(language="cy")] == [
        True
    ] * 5


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({}, "Choose a file, or paste the text."),
        ({"text": typed("chu9d").replace("☐ I am a bit sad.\n", "")}, "question 2 (sad) has 4 options"),
        ({"text": typed("chu9d"), "language": "Welsh"}, "is not a language code"),
    ],
)
def test_a_refusal_keeps_what_was_pasted(client, study, data, message):
    response = client.post(url("wording_load", study), data)
    assert message in response.text
    assert response.context["form"]["text"].value() == data.get("text")


def test_more_than_one_page_can_send_back_is_refused_first(client, study):
    sheets = [write_sheet(get_instrument("d15"), f"x{letter}", own_texts("d15")) for letter in "abcdefghijk"]
    assert "one language at a time" in client.post(url("wording_load", study), {"text": "".join(sheets)}).text


def test_an_edit_makes_the_next_version_and_no_edit_makes_none(client, study):
    store(study)
    review = client.get(url("wording_edit", study, "chu9d", "en"))
    assert "the same as version 1" in accept(client, review).text
    assert "stored as version 2, with 1 changed text" in accept(client, review, notice="").text
    assert ["notice" in each.texts for each in study.wordings.order_by("version")] == [True, False]


def test_an_emptied_text_is_pointed_out_and_the_other_edits_stay(client, study):
    store(study)
    again = accept(client, client.get(url("wording_edit", study, "chu9d", "en")), sad="", title="New")
    assert '<a href="#id_0-sad">The text for sad is missing.</a>' in again.text
    accept(client, again, sad="Glum?")
    assert study.wordings.get(version=2).texts == own_texts("chu9d") | {"sad": "Glum?", "title": "New"}


def test_an_old_tab_does_not_undo_a_colleagues_edit(client, study):
    store(study)
    review = client.get(url("wording_edit", study, "chu9d", "en"))
    store(study, title="Theirs")
    assert "version 2 was stored while this page was open" in accept(client, review, sad="Mine").text
    assert study.wordings.count() == 2


def test_a_row_with_options_of_its_own_keeps_them(client, study):
    store(study, "sf36", **{"q4b.1": "Quite so"})
    assert (
        "the same as version 1" in accept(client, client.get(url("wording_edit", study, "sf36", "en"))).text
    )
    assert "Quite so" in client.get(url("print_blank", study, "sf36")).text


def test_markup_is_shown_as_text(client, study):
    store(study, sad="<b>Sad</b> </textarea><script>x()</script>")
    review = client.post(url("wording_load", study), {"text": "<script>x()</script>\n" + typed("chu9d")})
    for page in (review, client.get(url("print_blank", study, "chu9d"))):
        assert "<b>Sad</b> &lt;/textarea&gt;&lt;script&gt;" in page.text
        assert "<script>x" not in page.text


def test_the_tab_lists_versions_whose_sheets_open_in_excel(client, study):
    store(study)
    store(study, title="Später")
    tab = client.get(url("wording", study)).text
    assert tab.count("No official wording in en yet") == 4
    for version, title in ((1, own_texts("chu9d")["title"]), (2, "Später")):
        address = url("wording_sheet", study, "chu9d", "en", version)
        content = client.get(address).content
        assert address in tab
        assert content.startswith(b"\xef\xbb\xbf")
        assert read_sheet(content.decode("utf-8-sig"))[0].texts["title"] == title


def test_roles(client, study):
    store(study)
    visit = make_participant(study).visits.first()
    seeing = [
        url("wording", study),
        url("wording_sheet", study, "chu9d", "en", 1),
        url("print_blank", study, "d15"),
    ]
    changing = [url("wording_load", study), url("wording_edit", study, "chu9d", "en")]
    client.force_login(make_staff(study, "monitor"))
    assert [client.get(each).status_code for each in seeing] == [200] * 3
    assert [client.post(each).status_code for each in changing] == [403] * 2
    assert client.get(url("print_visit", visit)).status_code == 403
    assert not any(each in client.get(seeing[0]).text for each in changing)
    client.force_login(make_staff(make_study("OTHER")))
    assert {client.get(each).status_code for each in [*seeing, *changing, url("print_visit", visit)]} == {404}


def test_addresses_of_nothing(client, study):
    for name, *more in (
        ("wording_edit", "d15", "en"),
        ("wording_sheet", "d15", "en", 3),
        ("print_blank", "x"),
    ):
        assert client.get(url(name, study, *more)).status_code == 404
    assert client.post(url("wording_load", study), {"drafts": "cut short"}).status_code == 400


def test_a_visit_prints_what_is_left_in_the_participants_language(client, study):
    store(study, language="ar", sad="هل أنت حزين؟")
    child = make_participant(study, "007", age=9, language="ar")
    form = answer_online(form_of(child, "pedsql_child"), {"physical1": 0})
    page = client.get(url("print_visit", form.visit)).text
    assert page.count('<bdi class="blank">007</bdi>') == 2
    assert all(
        part in page for part in ("PedsQL parent report", "Practice wording", 'dir="rtl"', "هل أنت حزين؟")
    )
    assert "PedsQL child report" not in page


def test_a_live_study_prints_no_practice_wording(client, study):
    store(study, "d15")
    visit = form_of(make_participant(study, age=40), "d15").visit
    make_live(study)
    page = client.get(url("print_visit", visit)).text
    assert "Wording version 1 (en)" in page
    assert "SF-36 has no official wording" in page
    assert "Practice" not in page
    assert client.get(url("print_blank", study, "sf36")).url == url("wording", study)
