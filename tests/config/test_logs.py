import logging
from smtplib import SMTPRecipientsRefused

import pytest
from django.db import IntegrityError, OperationalError, transaction
from django.test import Client

from surveys.answering import views
from surveys.models import Administration
from tests.factories import link_of, make_participant
from tests.surveys.answering.plain import Tab


def logged(caplog):
    """What the configured handler writes."""
    handler = next(each for each in logging.getLogger().handlers if each.name == "stderr")
    return "\n".join(map(handler.format, caplog.records))


def test_a_crash_gets_a_kind_page_and_logs_no_token(study, caplog, monkeypatch):
    def crash(request, *_):
        raise RuntimeError(f"while serving {request.path}")

    monkeypatch.setattr(views, "page", crash)
    link = link_of(make_participant(study, age=9))
    tab = Tab.open(link.path, Client(raise_request_exception=False))
    assert (tab.status, "Something went wrong on our side" in tab.text) == (500, True)
    assert "Internal Server Error: /f/[secret]" in logged(caplog)
    assert link.token not in logged(caplog)


@pytest.mark.parametrize(
    "address",
    [
        "/f/s3cr3t/chu9d/1/",
        "/F/s3cr3t",
        "https://example.org/m/12:s3cr3t/",
        "/admin/welcome/MQ/s3cr3t/",
        "/admin/login/?next=%2Fadmin%2Fwelcome%2FMQ%2Fs3cr3t",
        "/g/s3cr3t" + "a" * 26,
    ],
)
def test_secret_addresses_are_kept_out_of_the_log(caplog, address):
    logging.getLogger("django.request").warning("Not Found: %s (twice)", address)
    assert "s3cr3t" not in logged(caplog)
    assert logged(caplog).endswith("[secret] (twice)")


def test_other_addresses_are_logged_whole(db, client, caplog):
    tab = Tab(client.get("/forms/17/"))
    assert (tab.status, "We cannot find this page" in tab.text) == (404, True)
    assert "Not Found: /forms/17/" in logged(caplog)


def log_of(caplog, error):
    try:
        raise error
    except Exception:
        logging.getLogger("celery.app.trace").exception("Task raised unexpected: %r", error)
    return logged(caplog)


@pytest.mark.parametrize(
    "error", [ValueError("not a date: 2017-03-09"), SMTPRecipientsRefused({"2017-03-09": (550, "no")})]
)
def test_an_error_is_logged_by_kind_and_place_without_the_data_that_it_quotes(caplog, error):
    log = log_of(caplog, error)
    assert "2017-03-09" not in log
    assert "in log_of" in log
    assert log.endswith(f"{type(error).__name__}: [message withheld]")


def test_nor_does_a_refused_row_reach_the_log_through_its_cause(study, caplog):
    make_participant(study, age=30)
    row = {"status": "unheard of", "answers": {"q3a": 2}}
    with pytest.raises(IntegrityError) as refused, transaction.atomic():
        Administration.objects.update(**row)
    log = log_of(caplog, refused.value)
    assert log.count("[message withheld]") == 2
    assert not [word for word in ("unheard of", "q3a") if word in log]


def test_a_fault_of_the_machine_keeps_its_first_line(caplog):
    log = log_of(caplog, OperationalError("deadlock detected\nDETAIL: the row"))
    assert log.endswith("OperationalError: deadlock detected")


@pytest.mark.parametrize("address", ["jo.bloggs+trial@mail.example.org", "jo%40example.org"])
def test_email_addresses_are_masked(caplog, address):
    logging.getLogger("django.server").info("GET /admin/?q=%s now", address)
    assert logged(caplog).endswith("GET /admin/?q=[secret] now")
