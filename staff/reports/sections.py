"""A chart with its table, and pages that are made of them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.utils.http import content_disposition_header
from django.utils.text import slugify

from scoring.reports.charts.canvas import CONTENT_TYPES, Draw, render
from scoring.reports.tables import ReportTable
from staff.pages import StaffPage


@dataclass(frozen=True)
class ReportSection:
    title: str
    # Remarks say what is lacking, and are shown first.
    remarks: Sequence[str] = ()
    draw: Draw | None = None
    # The footnote is printed inside the chart, so that it goes wherever the file does.
    footnote: str = ""
    table: ReportTable | None = None
    # The method says how the figures were made, and is shown last.
    method: str = ""

    @property
    def has_chart(self) -> bool:
        """Templates use this, because they would call `draw` in order to test it."""
        return self.draw is not None


# Each section is worked out only when called, so that a chart costs no more than its own data.
Sections = Mapping[str, Callable[[], ReportSection | None]]


class SectionsPage(StaffPage):
    """The page serves its charts at its own address, as `?chart=NAME.svg`, under the same role and filter."""

    def get_sections(self) -> Sections:
        raise NotImplementedError

    def get_file_stem(self) -> str:
        raise NotImplementedError

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if "chart" not in request.GET:
            return super().get(request, *args, **kwargs)
        name, _, file_type = request.GET["chart"].rpartition(".")
        make = self.get_sections().get(name) if file_type in CONTENT_TYPES else None
        section = make() if make else None
        if section is None or section.draw is None:
            raise Http404("There is no such chart.")
        picture = render(section.draw, file_type, footnote=section.footnote, narrow="narrow" in request.GET)
        file_name = f"{slugify(f'{self.get_file_stem()} {section.title}')}.{file_type}"
        headers = {
            "Content-Disposition": content_disposition_header("download" in request.GET, file_name),
            # matplotlib's SVG styles its shapes by attribute.
            "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; img-src data:",
        }
        return HttpResponse(picture, content_type=CONTENT_TYPES[file_type], headers=headers)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        sections = {name: section for name, make in self.get_sections().items() if (section := make())}
        query = f"{self.request.GET.urlencode()}&" if self.request.GET else ""
        return super().get_context_data(sections=sections, chart_url=f"?{query}chart=", **kwargs)
