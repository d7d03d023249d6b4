from datetime import UTC, datetime

import pytest
import time_machine

from tests.factories import make_study
from tests.servers import HOST
from tests.surveys.mail.helpers import CHILD_FORMS
from tests.surveys.mail.smtp import MailServer


@pytest.fixture
def clock():
    """Stands at noon on 1 June 2026, UTC."""
    with time_machine.travel(datetime(2026, 6, 1, 12, tzinfo=UTC), tick=False) as traveller:
        yield traveller


@pytest.fixture
def study(db, clock):
    """Mails at 09:00 UTC, and reminds after 3 and 7 days."""
    return make_study(forms=[*CHILD_FORMS, "sf36"], help_contact="Ring 0100 000 000.")


@pytest.fixture
def smtp(settings):
    with MailServer() as server:
        settings.EMAIL_BACKEND = "surveys.mail.smtp.SmtpBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = HOST, server.port
        yield server


@pytest.fixture
def outbox(settings, tmp_path):
    settings.EMAIL_BACKEND = "surveys.mail.outbox.OutboxBackend"
    settings.QOLECT_HOME = tmp_path
    return tmp_path / "outbox"
