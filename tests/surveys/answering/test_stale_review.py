import pytest

from surveys.answering import steps
from tests.factories import every_item, form_of, link_of, start_online
from tests.surveys.answering.plain import Tab


@pytest.fixture
def review(child):
    start_online(form_of(child, "chu9d"), every_item("chu9d", 1))
    return Tab.open(f"{link_of(child).path}chu9d/review/")


def test_answers_changed_elsewhere_are_shown_before_they_are_sent(child, review):
    start_online(form_of(child, "chu9d"), {"sad": 5})
    again = review.press()
    assert form_of(child, "chu9d").status == "started"
    assert "Nothing has been sent yet" in again.text
    assert again.html.count(">Changed<") == 1
    assert "Changed" in again.text_between("sad today?", "</div>")
    again.press()
    form = form_of(child, "chu9d")
    assert (form.status, form.answers["sad"]) == ("complete", 5)


def test_so_is_a_change_that_lands_during_the_submit(child, review, monkeypatch):
    submit = steps._submit

    def overtaken(request, wizard):
        start_online(form_of(child, "chu9d"), {"sad": 5})
        return submit(request, wizard)

    monkeypatch.setattr(steps, "_submit", overtaken)
    assert review.press().html.count(">Changed<") == 1
    assert form_of(child, "chu9d").status == "started"


@pytest.mark.parametrize(("more", "status"), [({}, "complete"), ({"shown": "x." * 99}, "started")])
def test_a_page_need_not_say_what_it_showed_but_must_be_right(child, review, client, more, status):
    assert client.post(review.action, {"send": "1", **more}, follow=True).status_code == 200
    assert form_of(child, "chu9d").status == status
