from typing import Any

from django.http import HttpRequest
from django.urls import reverse

from participants.access import Access
from participants.roles import Can
from staff.lists import can_anywhere

# Each tab has a label, the name of its route, and the right that its page needs.
STUDY_TABS = [
    ("Overview", "study", Can.SEE_STUDY),
    ("Set-up", "setup", Can.SEE_STUDY),
    ("Staff", "staff", Can.MANAGE),
    ("Questionnaires", "questionnaires", Can.SEE_STUDY),
    ("Wording", "wording", Can.SEE_STUDY),
    ("Value sets", "value_sets", Can.SEE_STUDY),
    ("Messages", "messages", Can.MANAGE),
    ("Alerts", "alerts", Can.READ),
    ("Report", "report", Can.REPORT),
    ("Import", "import", Can.MANAGE),
    ("Export", "export", Can.EXPORT),
]


def main_menu(request: HttpRequest) -> list[dict[str, Any]]:
    reads = can_anywhere(request, Can.READ)
    entries = [
        ("Today", "index", True),
        ("Participants", "participants_participant_changelist", reads),
        ("Forms", "surveys_administration_changelist", reads),
        ("Studies", "participants_study_changelist", True),
        ("Audit trail", "participants_auditevent_changelist", can_anywhere(request, Can.AUDIT)),
        ("Jobs", "jobs", True),
        ("Score a file", "score_file", True),
        ("Accounts", "auth_user_changelist", request.user.is_superuser),
    ]
    urls = {label: reverse(f"admin:{name}") for label, name, offered in entries if offered}
    return [{"label": label, "url": url, "current": request.path == url} for label, url in urls.items()]


def study_tabs(access: Access, *, current: str) -> list[dict[str, Any]]:
    return [
        {"label": label, "url": reverse(f"admin:{name}", args=[access.study.pk]), "current": name == current}
        for label, name, can in STUDY_TABS
        if access.can(can)
    ]
