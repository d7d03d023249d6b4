from typing import Any

from django.http import HttpRequest
from django.urls import reverse

from participants.roles import Can
from participants.staff.lists import can_anywhere
from participants.staff.registry import PAGES


def main_menu(request: HttpRequest) -> list[dict[str, Any]]:
    reads = can_anywhere(request, Can.READ)
    entries = [
        ("Today", "index", True),
        ("Participants", "participants_participant_changelist", reads),
        ("Forms", "surveys_administration_changelist", reads),
        ("Studies", "participants_study_changelist", True),
        ("Audit trail", "participants_auditevent_changelist", can_anywhere(request, Can.AUDIT)),
        *((page.menu, page.url_name, True) for page in PAGES if page.menu and not page.route_prefix),
        ("Accounts", "auth_user_changelist", request.user.is_superuser),
    ]
    urls = {label: reverse(f"admin:{name}") for label, name, offered in entries if offered}
    return [{"label": label, "url": url, "current": request.path == url} for label, url in urls.items()]
