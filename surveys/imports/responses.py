"""Compares a file of answers with the forms that a study holds."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

from core.batches import batches
from core.errors import QolectError
from core.files.dates import DateReader
from core.files.findings import UnreadableFileError, listed, quoted
from core.files.spelling import fold, says_nothing
from core.progress import OnProgress
from participants import audit
from participants.access import Access
from participants.models import Timepoint, Visit
from participants.roles import Can
from surveys.imports import redcap
from surveys.imports.answer_file import AnswerFile
from surveys.imports.codings import BLANK
from surveys.imports.form_file import FormFile, Row
from surveys.imports.lookup import Codes, Timepoints
from surveys.imports.options import ReadingOptions
from surveys.imports.own_file import OwnFile
from surveys.imports.plan import Plan
from surveys.instruments import Answers, Instrument
from surveys.instruments.items import as_number
from surveys.models import Administration, Catalogue

Status = Administration.Status

# Statuses in a file which say that a form without answers was handed in all the same.
HANDED_IN = ("complete", "partial", "submitted")
MOST_FOREIGN_VISITS = 30
IN_HAND = {
    Status.STARTED: "This form is being answered online. Take the row out, or void that form first.",
    Status.CHECKING: "This form is awaiting double entry. Take the row out, or void that form first.",
}


class Entry(NamedTuple):
    row: int
    participant_id: int
    timepoint: Timepoint
    date: str
    codes: Any
    # An export says in which version an own form was answered.
    version: str


class FormStep(NamedTuple):
    visit_id: int
    # The stored form's fingerprint; empty where the visit has no such form.
    seen: str
    day: date
    # A byte for each of the instrument's items.
    codes: bytes


class OwnFormStep(NamedTuple):
    """This is apart from `FormStep`, because waiting jobs hold a fingerprint of how that one is spelt."""

    visit_id: int
    seen: str
    day: date
    answers: dict[str, Any]
    version: int


Step = FormStep | OwnFormStep


@dataclass(kw_only=True)
class ResponsePlan(Plan):
    noun = "form"

    instrument: Instrument
    forms: list[Step] = field(default_factory=list)

    def steps(self) -> Sequence[object]:
        return self.forms

    def answers(self, step: Step) -> dict[str, Any]:
        if isinstance(step, OwnFormStep):
            return step.answers
        return {
            item: code for item, code in zip(self.instrument.items, step.codes, strict=True) if code != BLANK
        }


def plan_responses(
    plan: ResponsePlan,
    data: bytes,
    options: ReadingOptions,
    *,
    access: Access,
    on_progress: OnProgress | None = None,
) -> None:
    """Fills in the plan. Changes nothing."""
    access.require(Can.MANAGE)
    wordings = plan.study.wordings.filter(instrument=plan.instrument.key).values_list("texts", flat=True)
    kind = OwnFile if plan.instrument.is_own else AnswerFile
    file = kind(data, plan.instrument, options, plan.preview, list(wordings))
    reader = _EntryReader(plan, file)
    if plan.preview.problems:
        return
    entries = list(reader.entries(on_progress))
    date_column = file.columns.name("date")
    dates = file.date_reader((entry.row, date_column, entry.date) for entry in entries)
    if dates.spellings_mixed:
        plan.preview.notes.append(
            "Some dates begin with the year, and others with the day or month. A spreadsheet that "
            "converted only some of them may have swapped their day and month: check those."
        )
    comparison = _Comparison(plan, file, dates)
    for batch in batches(entries):
        comparison.compare(batch)
        if on_progress:
            on_progress(file.table.sheet.height + batch[-1].row, 2 * file.table.sheet.height)
    plan.check_can_be_stored()


class _EntryReader:
    """Says whose form each row is."""

    def __init__(self, plan: ResponsePlan, file: FormFile) -> None:
        self.file, self.preview, self.problems = file, plan.preview, plan.preview.problems
        self.ids = dict(plan.study.participants.values_list("code", "pk"))
        self.codes = Codes(self.ids)
        self.timepoints = Timepoints(plan.study.timepoints.all(), file.options, self.problems)
        self.preview.foreign_visits = [name for name, _ in file.options.map_visit]
        # A file need not name the visit where only one has the instrument.
        with_form = [each for each in self.timepoints.all if plan.instrument.key in each.forms]
        self.only_timepoint = with_form[0] if len(with_form) == 1 and "visit" not in file.columns else None
        file.columns.require(["participant", "date"] + ["visit"] * (self.only_timepoint is None))
        if self.only_timepoint:
            self.preview.notes.append(
                f"Every row is for {self.only_timepoint}, the only visit with this form."
            )

    def entries(self, on_progress: OnProgress | None) -> Iterator[Entry]:
        first_rows: dict[tuple[int, int], int] = {}
        first_half = on_progress and (lambda done, total: on_progress(done, 2 * total))
        for row in self.file.rows(first_half):
            day = self.file.text(row, "date")
            if self._leave_out(row, day):
                self.preview.skipped += 1
                continue
            participant_id, timepoint = self._participant(row), self.only_timepoint or self._timepoint(row)
            if participant_id and timepoint:
                first = first_rows.setdefault((participant_id, timepoint.pk), row.number)
                if first == row.number:
                    yield Entry(
                        row.number, participant_id, timepoint, day, row.codes, self.file.text(row, "version")
                    )
                else:
                    self._refuse(
                        row,
                        "participant",
                        f"This is a duplicate of the participant and visit in row {first}.",
                    )

    def _leave_out(self, row: Row, day: str) -> bool:
        if fold(day) == redcap.NO_TIMESTAMP:
            self.preview.warnings.add(
                "Left out: REDCap's survey was not finished, and so has no date.", row.number
            )
            return True
        if fold(self.file.text(row, "status")) in (Status.VOID, "entered in error"):
            self.preview.warnings.add("Left out: the form is marked as entered in error.", row.number)
            return True
        if not self.file.is_blank(row.codes):
            return False
        if says_nothing(day):
            return True
        if redcap.STATUS in self.file.columns or fold(self.file.text(row, "status")) in HANDED_IN:
            return False
        self.preview.warnings.add("Left out: the row has no answers.", row.number)
        return True

    def _participant(self, row: Row) -> int | None:
        text = self.file.text(row, "participant")
        if code := self.codes.find(text):
            return self.ids[code]
        unknown = f"The study has no participant {quoted(text)}.{self.codes.retyping_hint(text)}"
        self._refuse(row, "participant", unknown if text else "The participant's code is empty.")
        return None

    def _timepoint(self, row: Row) -> Timepoint | None:
        text = self.file.text(row, "visit")
        if timepoint := self.timepoints.find(text):
            return timepoint
        if not text:
            self._refuse(row, "visit", "The visit is empty.")
            return None
        foreign = self.preview.foreign_visits
        if text not in foreign and len(foreign) < MOST_FOREIGN_VISITS:
            foreign.append(text)
        message = f"{quoted(text)} does not name one of the study's visits: {self.timepoints.choices}."
        self._refuse(row, "visit", message, option="--map-visit NAME=VISIT")
        return None

    def _refuse(self, row: Row, field: str, message: str, option: str = "") -> None:
        self.problems.add(message, row.number, self.file.columns.name(field), option)


class _Comparison:
    """Says what each row would do to the form that is stored."""

    def __init__(self, plan: ResponsePlan, file: FormFile, dates: DateReader) -> None:
        self.plan, self.file, self.dates, self.preview = plan, file, dates, plan.preview
        self.catalogue = Catalogue(plan.study.pk)

    def compare(self, entries: list[Entry]) -> None:
        stored = Visit.objects.filter(
            participant__in={entry.participant_id for entry in entries},
            timepoint__in={entry.timepoint.pk for entry in entries},
        )
        visits = {
            (each.participant_id, each.timepoint_id): each for each in stored.select_related("participant")
        }
        standing = Administration.objects.standing().filter(
            visit__in=stored, instrument=self.plan.instrument.key
        )
        forms = {form.visit_id: form for form in standing}
        self.voided = voided_forms(stored, self.plan.instrument.key)
        for entry in entries:
            visit = visits.get((entry.participant_id, entry.timepoint.pk))
            if visit is None:
                message = f"The participant has no visit {entry.timepoint.code}. Add it on their page first."
                self.preview.problems.add(message, entry.row, self.file.columns.name("visit"))
                continue
            visit.timepoint = entry.timepoint
            form = forms.get(visit.pk)
            try:
                day = self._day(entry, visit, form)
            except QolectError as error:
                self.preview.problems.add(str(error), entry.row, self.file.columns.name("date"))
                continue
            if day and self.file.is_readable(entry.codes):
                self._compare_form(entry, visit, form, day)

    def _day(self, entry: Entry, visit: Visit, form: Administration | None) -> date | None:
        if says_nothing(entry.date):
            if form and form.is_final:
                return form.date
            raise UnreadableFileError("The form has no date.", option="--map COLUMN=date, if another has it")
        day = self.dates.read(entry.date)
        if day and not (form and form.date == day):
            visit.participant.require_alive_on(day, "The form's date")
        return day

    def _compare_form(self, entry: Entry, visit: Visit, form: Administration | None, day: date) -> None:
        definition = self._definition(entry, form)
        stored = definition.without_hidden(form.answers) if form and form.is_final else {}
        answers: dict[str, Any] | None = self.file.answers(entry.codes, stored)
        if isinstance(self.file, OwnFile):
            answers = self.file.as_asked(definition, answers or {}, entry.row)
        if answers is None:
            return
        changes = {}
        if form and form.is_final:
            changes = audit.differences({"date": form.date, **stored}, {"date": day, **answers})
            if not changes:
                self.preview.unchanged += 1
                return
        elif form and form.status == Status.NOT_DONE:
            changes = {"status": ("not done", "complete")}
        elif brings_back(self.voided[visit.pk], answers):
            changes = {"status": ("void", "complete")}
        if refusal := _refusal(visit, form):
            self.preview.problems.add(refusal, entry.row)
            return
        if changes:
            self.preview.changed += 1
            self.preview.needs_reason = True
            self.preview.changes.add(f"{visit}: {_described(changes, definition)}.", entry.row)
        else:
            self.preview.created += 1
        for doubt in _doubts(visit, form, day):
            self.preview.warnings.add(f"{visit}: {doubt}", entry.row)
        seen = form.fingerprint if form else ""
        if definition.is_own:
            self.plan.forms.append(OwnFormStep(visit.pk, seen, day, answers, definition.version))
        else:
            codes = bytes(answers.get(item, BLANK) for item in definition.items)
            self.plan.forms.append(FormStep(visit.pk, seen, day, codes))

    def _definition(self, entry: Entry, form: Administration | None) -> Instrument:
        """A correction keeps the form's version. A new form gets that of its row, or the newest."""
        newest = self.plan.instrument
        if not newest.is_own:
            return newest
        number = form.version if form and form.is_final else as_number(entry.version)
        if isinstance(number, int) and 0 < number < newest.version:
            return self.catalogue.as_answered(newest.key, number)
        return newest


def voided_forms(visits: Iterable[Visit | int], instrument: str) -> dict[int, list[Administration]]:
    by_visit = defaultdict(list)
    for form in Administration.objects.filter(visit__in=visits, instrument=instrument, status=Status.VOID):
        by_visit[form.visit_id].append(form)
    return by_visit


def brings_back(voided: Iterable[Administration], answers: Answers) -> bool:
    """Say whether importing these answers would undo a decision to void them."""
    return any(form.source == Administration.Source.IMPORT or form.answers == answers for form in voided)


def _refusal(visit: Visit, form: Administration | None) -> str:
    if visit.locked_at:
        return f"The visit {visit} is locked. A coordinator can unlock it."
    return IN_HAND.get(Status(form.status), "") if form else ""


def _doubts(visit: Visit, form: Administration | None, day: date) -> Iterator[str]:
    participant = visit.participant
    if form is None:
        yield "the form was not planned for this visit or age, and is added."
    if day not in visit.window:
        yield f"{day} is outside the window, {visit.opens} to {visit.closes}."
    if day > participant.today():
        yield f"{day} is in the future."
    if participant.withdrawn and day > participant.withdrawn:
        yield f"{day} is after the withdrawal on {participant.withdrawn}."


def _described(changes: audit.Changes, form: Instrument) -> str:
    def shown(name: str, value: object) -> object:
        if value is None:
            return "blank"
        if isinstance(value, list):
            return " + ".join(map(str, value)) or "none of these"
        return audit.FREE_TEXT if name in form.items and form.items[name].type == "text" else value

    return listed(
        [f"{name} from {shown(name, old)} to {shown(name, new)}" for name, (old, new) in changes.items()]
    )
