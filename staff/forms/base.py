"""What the admin pages about forms share."""

from datetime import date
from typing import Any

from django.urls import reverse
from django.utils.formats import date_format

from staff.lists import badge
from staff.pages import Crumb, ParticipantRecordPage
from surveys.instruments import all_instruments
from surveys.models import Administration, Progress
from surveys.sheet import Line

_TONES = {
    Progress.DUE: "info",
    Progress.OVERDUE: "warn",
    Progress.STARTED: "info",
    Progress.CHECKING: "warn",
    Progress.COMPLETE: "good",
    Progress.PARTIAL: "warn",
    Progress.MISSED: "bad",
}


def progress_badge(form: Administration) -> str:
    """The form must come from a queryset that called `with_progress`."""
    progress = Progress(form.progress)  # type: ignore[attr-defined]
    return badge(progress.label, _TONES.get(progress, ""))


def in_form_order(form: Administration) -> tuple[int, int]:
    """Built-in instruments come first, as in the catalogue."""
    keys = list(all_instruments())
    return (keys.index(form.instrument) if form.instrument in keys else len(keys), form.pk)


def answer_in_words(line: Line, answer: Any) -> tuple[str, str]:
    """Return the answer's code or number, if it has one, and its words."""
    match line.item.type:
        case "choice":
            return str(answer), line.options[answer]
        case "choices":
            return "", "; ".join(line.options[code] for code in answer) or "None of these"
        case "date":
            return "", date_format(date.fromisoformat(answer))
        case "text":
            return "", answer
        case "scale":
            ends = line.ends and f" ({line.ends})"
            return str(answer), f"on a scale from {line.item.min} to {line.item.max}{ends}"
    return str(answer), ""


def form_url(form: Administration) -> str:
    return reverse("admin:form", args=[form.pk])


class FormPage(ParticipantRecordPage[Administration]):
    model = Administration
    related = ("visit__participant__study", "visit__timepoint", "wording")

    @property
    def form_label(self) -> str:
        return f"{self.record.visit.timepoint}, {self.record.get_instrument_display()}"

    def get_crumbs(self) -> list[Crumb]:
        return [*super().get_crumbs(), (self.form_label, form_url(self.record))]

    def get_back_url(self) -> str:
        return form_url(self.record)
