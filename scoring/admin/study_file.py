from typing import Any

from django.http import HttpRequest, HttpResponse
from django.utils.http import content_disposition_header

from participants.staff.pages import StudyPage
from participants.staff.registry import register_page
from studies.study_file import dump_study


@register_page
class StudyFile(StudyPage):
    route, url_name = "study.toml", "study_file"

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return HttpResponse(
            dump_study(self.study),
            content_type="application/toml; charset=utf-8",
            headers={"Content-Disposition": content_disposition_header(True, f"{self.study.code}.toml")},
        )
