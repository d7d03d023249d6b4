"""docs/limits.md is held to the constants."""

import pytest
from django.conf import settings

from config import request_limits
from core import toml
from core.files import limits
from core.files.limits import in_bytes
from participants.audit import LONGEST_REASON
from participants.models import Site, Study
from participants.models.study import LONGEST_HELP, MOST_REMINDERS
from staff.alerts.alerts import ActionTakenForm
from staff.lists import LONGEST_SEARCH
from staff.sign_in.forms import LONGEST_USERNAME
from surveys.answering.decorators import LARGEST_BODY
from surveys.documents import checks, sources
from surveys.models import MessageTemplate
from tests.installation import ROOT

pytestmark = pytest.mark.one_database

ROWS = {
    "A table to": [in_bytes(limits.MOST_BYTES), limits.MOST_ROWS, limits.MOST_COLUMNS],
    "Its text": [limits.LONGEST_CELL, limits.LONGEST_ROW, limits.LONGEST_COLUMN_NAME],
    "A workbook, ": [
        *map(in_bytes, (limits.MOST_UNPACKED_BYTES, limits.MOST_BYTES)),
        *(limits.MOST_SHEETS, limits.MOST_SHEET_CELLS),
    ],
    "Reading a workbook": [in_bytes(limits.MOST_WORKBOOK_MEMORY), limits.MOST_WORKBOOK_SECONDS],
    "A value set": [in_bytes(limits.MOST_VALUE_SET_BYTES)],
    "A wording document": [in_bytes(sources.LARGEST_FILE), sources.MOST_LINES, checks.LONGEST_TEXT],
    "A folder": [sources.MOST_FILES_IN_FOLDER],
    "A study file": [
        in_bytes(toml.LARGEST_FILE),
        *(toml.MOST_ENTRIES, toml.MOST_LEVELS, toml.MOST_DIGITS, toml.LONGEST_KEY),
    ],
    "A search": [LONGEST_SEARCH],
    "A code": [Study.code.field.max_length],
    "A name": [Site.name.field.max_length],
    "A username": [LONGEST_USERNAME],
    "A reason": [LONGEST_REASON],
    "Whom to ask": [LONGEST_HELP],
    "What was done": [ActionTakenForm.base_fields["action_taken"].max_length],
    "One text": [checks.LONGEST_TEXT],
    "The text of": [MessageTemplate.invitation_text.field.max_length],
    "A study has": [MOST_REMINDERS, toml.MOST_ENTRIES],
    "An address": [request_limits.LONGEST_ADDRESS],
    "What a participant": [LARGEST_BODY],
    "What a staff": [settings.DATA_UPLOAD_MAX_MEMORY_SIZE / 2**20, settings.DATA_UPLOAD_MAX_NUMBER_FIELDS],
    "An upload": [settings.DATA_UPLOAD_MAX_NUMBER_FILES, in_bytes(request_limits.LARGEST_REQUEST)],
}


@pytest.mark.parametrize("start", ROWS)
def test_the_page_gives_each_limit_as_the_code_has_it(start):
    lines = (ROOT / "docs/limits.md").read_text().splitlines()
    (line,) = (line for line in lines if line.removeprefix("| ").startswith(start))
    words = line.replace(", ", " ").replace(";", "")
    for limit in ROWS[start]:
        assert f" {limit if isinstance(limit, str) else format(limit, ',')} " in words
