"""What the pages of the study report share: the filter, and the way from one to the next."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

from django import forms
from django.urls import reverse
from django.utils.http import urlencode

from participants.access import Access
from participants.models import Timepoint
from participants.roles import Can
from scoring.reports.selection import Selection
from staff.field_filters import FieldFilterForm
from staff.pages import StudyPage
from staff.reports.sections import Sections, SectionsPage

ONLY_ONE = "It takes two participants to give an SD or an interval, so there is no chart yet."


def choice(label: str, choices: Iterable[Any], initial: str = "") -> forms.ChoiceField:
    return forms.ChoiceField(label=label, choices=list(choices), required=False, initial=initial)


def visit_choices(visits: Iterable[Timepoint]) -> list[tuple[str, str]]:
    return [(visit.code, str(visit)) for visit in visits]


class ReportFilter(forms.Form):
    """A field that the address leaves out has its initial value. A blinded reader has no arm field."""

    def __init__(self, query: dict[str, str], access: Access, own: dict[str, forms.ChoiceField]) -> None:
        defaults = {name: field.initial for name, field in own.items()}
        super().__init__(defaults | {name: value for name, value in query.items() if value})
        self.fields.update(own)
        parts: dict[str, Any] = {"site": access.study.sites.filter(access.at_sites("pk"))}
        if access.sees_arms and access.study.arms.exists():
            parts["arm"] = access.study.arms.all()
        for name, offered in parts.items():
            self.fields[name] = forms.ModelChoiceField(
                offered, to_field_name="code", required=False, empty_label=f"All {name}s"
            )
        for name, field in self.fields.items():
            field.error_messages["invalid_choice"] = (
                f"This study has no such {(field.label or name).lower()}."
            )


class ReportPage(SectionsPage, StudyPage):
    can = Can.REPORT
    tab = "report"
    template_name = "staff/reports/report.html"

    @classmethod
    def lacks(cls, whole: Selection) -> str:
        """Say why this study has no use for the page, or return an empty text."""
        return "" if whole.instruments else "No visit of this study asks a questionnaire yet."

    def get_choices(self) -> dict[str, forms.ChoiceField]:
        """Return the page's own filters, which stand beside site and arm."""
        raise NotImplementedError

    def sections(self, selection: Selection, chosen: dict[str, str]) -> Sections:
        raise NotImplementedError

    @cached_property
    def whole(self) -> Selection:
        return Selection(self.access)

    @cached_property
    def filter(self) -> ReportFilter | None:
        if self.lacks(self.whole):
            return None
        return ReportFilter(self.request.GET.dict(), self.access, self.get_choices())

    @cached_property
    def field_filter(self) -> FieldFilterForm:
        return FieldFilterForm(self.request.GET.dict(), self.access)

    def get_sections(self) -> Sections:
        if self.filter is None or not (self.filter.is_valid() and self.field_filter.is_valid()):
            return {}
        chosen = self.filter.cleaned_data
        selection = Selection(self.access, chosen["site"], chosen.get("arm"), self.field_filter.conditions)
        return self.sections(selection, chosen)

    def get_file_stem(self) -> str:
        return self.study.code

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        from staff.reports.menu import REPORT_PAGES  # The pages that it lists import this module.

        chosen = self.filter.cleaned_data if self.filter and self.filter.is_valid() else {}
        parts = {name: chosen[name].code for name in ("site", "arm") if chosen.get(name)}
        kept = urlencode(parts | (self.field_filter.given if self.field_filter.is_valid() else {}))
        menu = [
            {
                "label": page.title,
                "url": reverse(f"admin:{name}", args=[self.study.pk]) + (kept and f"?{kept}"),
                "current": isinstance(self, page),
            }
            for name, page in REPORT_PAGES.items()
            if not page.lacks(self.whole)
        ]
        return super().get_context_data(
            report_menu=menu,
            filter=self.filter,
            field_filter=self.field_filter,
            lacks=self.lacks(self.whole),
            **kwargs,
        )
