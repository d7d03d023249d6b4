import re
import threading
from datetime import timedelta

import pytest
from django.core import mail
from django.core.management import CommandError, call_command

from accounts.password_links import reset_path
from staff.sign_in import forgotten_password
from surveys.mail.transport import ServerError
from tests.accounts.helpers import NEW_PASSWORD, browser_at, choose_password, is_in, post, sign_in, trail
from tests.factories import PASSWORD, make_staff

FORGOTTEN = "/admin/forgotten-password/"
DEAD = "This link no longer works"


def ask_for_link(address, **headers):
    response = browser_at(**headers).post(FORGOTTEN, {"email": address}, follow=True)
    for thread in threading.enumerate():
        if thread.name == "reset-mail":
            thread.join()
    return response.redirect_chain, response.text


def test_a_mailed_link_sets_a_password_once_and_signs_out_the_rest(user, desk, settings):
    settings.SITE_URL = "https://qolect.example.org"
    ask_for_link("Ann@Example.org", HTTP_HOST="localhost")
    [message] = mail.outbox
    link = re.search(r"https://qolect\.example\.org(/admin/welcome/\S+)", message.body)[1]
    assert message.to == [user.email]

    client = browser_at()
    assert "too common" in choose_password(client, link, "password123").text
    choose_password(client, link)
    assert (is_in(client), is_in(desk)) == (True, False)
    assert DEAD in browser_at().get(link).text
    assert [sign_in(browser_at(), user, each).status_code for each in (PASSWORD, NEW_PASSWORD)] == [200, 302]
    assert trail(user)[1:4] == ["password_link_issued", "password_chosen", "signed_in"]


def test_without_a_site_url_the_host_header_still_counts_for_nothing(user):
    ask_for_link(user.email, HTTP_HOST="localhost:666")
    assert "http://127.0.0.1:" in mail.outbox[0].body
    assert "localhost" not in mail.outbox[0].body


def test_the_answer_is_the_same_for_every_address(user):
    switched_off = make_staff(is_active=False)
    answers = [ask_for_link(each) for each in ["nobody@example.org", switched_off.email, *[user.email] * 5]]
    assert answers == answers[:1] * 7
    assert [message.to for message in mail.outbox] == [[user.email]] * 3


def test_the_answer_neither_waits_for_the_mail_server_nor_shows_its_failure(user, monkeypatch, caplog):
    answered = threading.Event()

    def fail_late(_):
        raise ServerError("Failed after the answer." if answered.wait(10) else "Held the answer up.")

    monkeypatch.setattr(forgotten_password, "deliver", fail_late)
    page = browser_at().post(FORGOTTEN, {"email": user.email}, follow=True).text
    answered.set()
    assert page == ask_for_link("nobody@example.org")[1]
    assert "A password link was not sent. Failed after the answer." in caplog.text


def test_without_a_mail_server_the_page_says_so_and_the_command_gives_a_link(
    user, settings, tmp_path, capsys
):
    settings.EMAIL_BACKEND, settings.QOLECT_HOME = "surveys.mail.outbox.OutboxBackend", tmp_path
    assert "has no mail server" in browser_at().get(FORGOTTEN).text
    assert "has no mail server" in ask_for_link(user.email)[1]
    assert list(tmp_path.iterdir()) == []

    with pytest.raises(CommandError, match="no active staff account 'anne'"):
        call_command("recover_account", "anne", "--password")
    call_command("recover_account", user.username, "--password")
    client = browser_at()
    choose_password(client, capsys.readouterr().out.strip())
    assert is_in(client)


def test_a_link_lasts_an_hour_and_cannot_pass_for_an_invitation(user, clock):
    link = reset_path(user)
    assert DEAD in browser_at().get(link.replace("reset/", "")).text
    clock.shift(timedelta(minutes=59))
    assert browser_at().get(link).status_code == 302
    clock.shift(timedelta(minutes=2))
    assert DEAD in browser_at().get(link).text


def test_a_link_dies_with_its_account(user):
    link = reset_path(user)
    user.is_active = False
    user.save()
    assert DEAD in browser_at().get(link).text


def test_choosing_a_new_password_ends_a_lock_out(user):
    assert [sign_in(browser_at(), user, "wrong").status_code for _ in range(5)][-1] == 429
    choose_password(browser_at("203.0.113.9"), reset_path(user))
    assert sign_in(browser_at(), user, NEW_PASSWORD).status_code == 302


def test_changing_ones_password_keeps_this_session_alone(user, desk):
    other = browser_at()
    sign_in(other, user)
    post(
        desk, "password_change", old_password=PASSWORD, new_password1=NEW_PASSWORD, new_password2=NEW_PASSWORD
    )
    assert (is_in(desk), is_in(other)) == (True, False)
    assert trail(user)[-1] == "password_chosen"
