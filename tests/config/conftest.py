import io

import pytest
from django.core.management import call_command

from tests.config.records import awkward_study


def command(*arguments):
    """Gives its messages."""
    messages = io.StringIO()
    call_command(*map(str, arguments), stderr=messages)
    return messages.getvalue()


@pytest.fixture
def backup_file(transactional_db, tmp_path):
    """A backup of the database, which holds an awkward study."""
    awkward_study()
    command("backup", tmp_path / "backup.qolect")
    return tmp_path / "backup.qolect"
