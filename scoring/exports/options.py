"""What to export. The page, the command and scripts all ask through the one form."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from django import forms

from core.errors import QolectError
from participants.access import Access
from participants.fields import DayField
from participants.models import Site, Timepoint
from participants.roles import Can
from scoring import engine
from scoring.reports.qalys import Time
from surveys.models import Administration, Catalogue

TABLES = {
    "forms": "Forms: a row per form",
    "visits": "Visits: a row per visit, child and parent side by side",
    "participants": "Participants: a row per person, every visit side by side",
    "qalys": "QALYs: a row per person and utility measure",
    "codebook": "Codebook: what each column means",
    "audit": "Audit trail: a row per change",
}
FORMATS = {
    "csv": "CSV, for R, Python and other programs",
    "xlsx": "Excel workbook (.xlsx)",
    "csv-excel": "CSV for Excel",
    "sav": "SPSS (.sav)",
    "dta": "Stata (.dta)",
    "zip": "Analysis pack (.zip): all the data tables, the codebook, an R script and a methods note",
}
TIMES = {"planned": "Each visit's planned day", "actual": "The day each form was answered"}
# These hold the codes, with the labels beside them.
FORMATS_WITH_CODES = ("sav", "dta", "zip")
_UNSUITED = {
    "forms": ["until", "time"],
    "visits": ["until", "time"],
    "participants": ["until", "time"],
    "qalys": ["visit", "from", "to", "not_done"],
    "audit": ["instrument", "visit", "not_done", "deidentify", "until", "time"],
}


def unsuited_options(table: str, file_format: str) -> list[str]:
    """Those that cannot be honoured. To ignore one would give something else than was asked for."""
    return [] if file_format == "zip" else _UNSUITED.get(table, [])


@dataclass(frozen=True)
class Options:
    table: str = "forms"
    format: str = "csv"
    # Where one of these is empty, all are meant.
    instruments: Sequence[str] = ()
    sites: Sequence[Site] = ()
    visits: Sequence[Timepoint] = ()
    first_day: date | None = None
    last_day: date | None = None
    labels: bool = False
    not_done: bool = False
    deidentify: bool = False
    until: Timepoint | None = None
    time: Time = "planned"

    def as_query(self) -> dict[str, Any]:
        """The parameters that ask for this export, less those left at their default."""
        query = {
            "table": self.table,
            "format": self.format,
            "instrument": list(self.instruments),
            "site": [site.code for site in self.sites],
            "visit": [timepoint.code for timepoint in self.visits],
            "from": self.first_day and self.first_day.isoformat(),
            "to": self.last_day and self.last_day.isoformat(),
            "labels": self.labels and "yes",
            "not_done": self.not_done and "yes",
            "deidentify": self.deidentify and "yes",
            "until": self.until and self.until.code,
            "time": self.time != "planned" and self.time,
        }
        return {name: value for name, value in query.items() if value}


class CheckboxInput(forms.CheckboxInput):
    """Keeps Django's name, by which templates tell a widget's type."""

    def value_from_datadict(self, data: Mapping[str, Any], files: Any, name: str) -> Any:
        # Django would take "no" for a tick.
        text = str(data.get(name, "no")).lower()
        yes, no = ("yes", "true", "on", "1"), ("no", "false", "off", "0")
        return (dict.fromkeys(yes, True) | dict.fromkeys(no, False)).get(text, text)


class _Switch(forms.BooleanField):
    widget = CheckboxInput

    def to_python(self, value: Any) -> bool:
        if not isinstance(value, bool):
            raise forms.ValidationError(f"Give yes or no, not {value!r}.")
        return value


class OptionsForm(forms.Form):
    table = forms.ChoiceField(widget=forms.RadioSelect, initial="forms")
    format = forms.ChoiceField(
        widget=forms.RadioSelect,
        initial="csv",
        help_text="For Excel, take the workbook: on opening any CSV, Excel turns the code 001017 into 1017.",
    )
    instrument = forms.MultipleChoiceField(label="Instruments", widget=forms.CheckboxSelectMultiple)
    site = forms.MultipleChoiceField(label="Sites", widget=forms.CheckboxSelectMultiple)
    visit = forms.MultipleChoiceField(label="Visits", widget=forms.CheckboxSelectMultiple)
    labels = _Switch(label="Labels instead of codes", help_text="“Almost never” instead of 1.")
    not_done = _Switch(
        label="Add forms that were due and not done", help_text="Each has its reason, and no answers."
    )
    deidentify = _Switch(
        label="De-identify",
        help_text="Pseudonyms instead of participants' codes, study days instead of dates, and no free text.",
    )
    until = forms.ChoiceField(label="QALYs up to")
    time = forms.ChoiceField(label="Time QALYs by", widget=forms.RadioSelect, initial="planned")

    def __init__(self, data: Any = None, *, access: Access, **kwargs: Any) -> None:
        super().__init__(data, **kwargs)
        self.fields |= {"from": DayField(label="From"), "to": DayField(label="To")}
        self.sites = sorted(access.study.sites.filter(access.at_sites("pk")), key=lambda site: site.code)
        self.catalogue = Catalogue(access.study.pk)
        self.timepoints = list(access.study.timepoints.all())
        self._offer("table", {key: TABLES[key] for key in TABLES if access.can(right_to_export(key))})
        self._offer("format", FORMATS)
        self._offer("instrument", _instruments_of(access, self.timepoints, self.catalogue))
        self._offer("site", _names(self.sites))
        self._offer("visit", _names(self.timepoints))
        self._offer("until", {"": "The last visit"} | _names(t for t in self.timepoints if t.scheduled))
        self._offer("time", TIMES)
        for field in self.fields.values():
            field.required = False
            field.error_messages["invalid"] = "Give a day that exists, written as 2025-03-31."

    def _offer(self, name: str, choices: Mapping[str, str]) -> None:
        field: Any = self.fields[name]
        field.choices = choices
        codes = ", ".join(filter(None, choices)).replace("%", "%%") or "(none)"
        field.error_messages["invalid_choice"] = f"'%(value)s' is not among the choices: {codes}."

    def clean(self) -> None:
        if self.errors:
            return
        options = self.options
        if options.first_day and options.last_day and options.first_day > options.last_day:
            self.add_error("to", "The last day is before the first.")
        for name in options.as_query():
            if name in unsuited_options(options.table, options.format):
                self.add_error(name, f"This does not apply to the table {options.table}.")
        measures = [key for key in options.instruments if engine.method_of(self.catalogue[key]).utility]
        if options.table == "qalys" and options.format != "zip" and options.instruments and not measures:
            self.add_error(
                "instrument",
                "QALYs need an instrument with a utility: CHU9D, SF-36, 15D or a form whose score is one.",
            )
        if (options.table, options.format) == ("audit", "zip"):
            self.add_error("format", "The zip holds the study's data, not its audit trail.")

    @property
    def options(self) -> Options:
        given = self.cleaned_data
        return Options(
            table=given["table"] or "forms",
            format=given["format"] or "csv",
            instruments=[key for key in self.catalogue if key in given["instrument"]],
            sites=[site for site in self.sites if site.code in given["site"]],
            visits=[timepoint for timepoint in self.timepoints if timepoint.code in given["visit"]],
            first_day=given["from"],
            last_day=given["to"],
            labels=given["labels"] and given["format"] not in FORMATS_WITH_CODES,
            not_done=given["not_done"],
            deidentify=given["deidentify"],
            until=next((each for each in self.timepoints if each.code == given["until"]), None),
            time=given["time"] or "planned",
        )


def right_to_export(table: str | None) -> Can:
    return Can.AUDIT if table == "audit" else Can.EXPORT


def read_options(access: Access, query: Mapping[str, Any], *, spell: Callable[[str], str] = str) -> Options:
    """`spell` names an option in a refusal as its user typed it."""
    # Before anything else, as a refusal below may list the study's sites and visits.
    access.require(right_to_export(query.get("table")))
    form = OptionsForm(query, access=access)
    # A misspelt `deidentify` must not give the identified data.
    if unknown := [name for name in query if name not in form.fields]:
        raise QolectError(f"There is no option {unknown[0]!r}. Choose from: {', '.join(form.fields)}.")
    if not form.is_valid():
        raise QolectError(" ".join(f"{spell(name)}: {errors[0]}" for name, errors in form.errors.items()))
    return form.options


def _names(parts: Iterable[Site | Timepoint]) -> dict[str, str]:
    return {part.code: str(part) for part in parts}


def _instruments_of(access: Access, timepoints: Iterable[Timepoint], catalogue: Catalogue) -> dict[str, str]:
    """Those in the schedule, and those that have left it since they were answered."""
    planned = {key for timepoint in timepoints for key in timepoint.forms}
    stored = Administration.objects.standing().filter(visit__timepoint__study=access.study)
    keys = planned.union(
        stored.exclude(instrument__in=planned).values_list("instrument", flat=True).distinct()
    )
    return {key: catalogue[key].name for key in catalogue if key in keys}
