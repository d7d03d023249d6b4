from typing import Any

from django.http import HttpRequest, HttpResponse
from django.utils.http import content_disposition_header

from staff.pages import StudyPage
from studies.study_file import dump_study


class StudyFile(StudyPage):
    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return HttpResponse(
            dump_study(self.study),
            content_type="application/toml; charset=utf-8",
            headers={"Content-Disposition": content_disposition_header(True, f"{self.study.code}.toml")},
        )
