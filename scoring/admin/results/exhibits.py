"""A chart with its table, and pages that are made of them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.utils.http import content_disposition_header
from django.utils.text import slugify

from participants.staff.pages import StaffPage
from scoring.analysis.tables import Table
from scoring.charts.canvas import CONTENT_TYPES, Draw, render


@dataclass(frozen=True)
class Exhibit:
    title: str
    # Plain sentences on what is lacking, shown first.
    remarks: Sequence[str] = ()
    draw: Draw | None = None
    # Printed inside the chart, so that it goes wherever the file does.
    footnote: str = ""
    table: Table | None = None
    # How the figures were made, shown last.
    method: str = ""

    @property
    def has_chart(self) -> bool:
        """For templates, which would call `draw`."""
        return self.draw is not None


# By name. Each is worked out only when called, so that a chart costs no more than its own data.
Exhibits = Mapping[str, Callable[[], Exhibit | None]]


class ExhibitsPage(StaffPage):
    """Serves its charts at its own address, as `?chart=NAME.svg`, under the same role and filter."""

    def get_exhibits(self) -> Exhibits:
        raise NotImplementedError

    def get_file_stem(self) -> str:
        raise NotImplementedError

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if "chart" not in request.GET:
            return super().get(request, *args, **kwargs)
        name, _, file_type = request.GET["chart"].rpartition(".")
        make = self.get_exhibits().get(name) if file_type in CONTENT_TYPES else None
        exhibit = make() if make else None
        if exhibit is None or exhibit.draw is None:
            raise Http404("There is no such chart.")
        picture = render(exhibit.draw, file_type, footnote=exhibit.footnote, narrow="narrow" in request.GET)
        file_name = f"{slugify(f'{self.get_file_stem()} {exhibit.title}')}.{file_type}"
        headers = {
            "Content-Disposition": content_disposition_header("download" in request.GET, file_name),
            # matplotlib's SVG styles its shapes by attribute.
            "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; img-src data:",
        }
        return HttpResponse(picture, content_type=CONTENT_TYPES[file_type], headers=headers)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        exhibits = {name: exhibit for name, make in self.get_exhibits().items() if (exhibit := make())}
        query = f"{self.request.GET.urlencode()}&" if self.request.GET else ""
        return super().get_context_data(exhibits=exhibits, chart_url=f"?{query}chart=", **kwargs)
