"""Compares a file of participants with those that a study has."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError

from core.batches import batches
from core.errors import QolectError
from core.files.cells import unguard_text
from core.files.dates import DateReader
from core.files.findings import listed, quoted
from core.files.spelling import fold, says_nothing, tidy
from core.files.tables import read_table
from core.progress import OnProgress
from participants.access import Access
from participants.actions.contacts import CONTACT_FIELDS
from participants.models import Contact, Participant, ParticipantField
from participants.roles import Can
from participants.validators import time_zone_names
from surveys.actions.enrolment import age_check, conflicts
from surveys.imports import redcap
from surveys.imports.columns import PARTICIPANT_NAMES, Columns, FieldNames, count_known
from surveys.imports.lookup import Codes, Parts
from surveys.imports.options import ReadingOptions
from surveys.imports.plan import Plan

FIELD_NAMES = {
    "participant": PARTICIPANT_NAMES,
    "enrolled": ("enrolled", "enrolled_on", "enrolment_date", "enrollment_date", "date_enrolled"),
    "site": ("site", "centre", "center", "redcap_data_access_group"),
    "arm": ("arm",),
    "birth_date": ("birth_date", "date_of_birth", "dob"),
    "consented": ("consented", "consent_date"),
    "consent_version": ("consent_version",),
    "assented": ("assented", "assent_date"),
    "withdrawn": ("withdrawn", "withdrawal_date"),
    "died": ("died", "death_date", "date_of_death"),
    "language": ("language",),
    "time_zone": ("time_zone",),
    "email": ("email", "email_address"),
    "parent_email": ("parent_email", "parents_email"),
}
DATE_FIELDS = ("enrolled", "birth_date", "consented", "assented", "withdrawn", "died")
# A preview or a job's message says that these change, and never what they are.
UNSHOWN = ("arm", "birth_date", *CONTACT_FIELDS)
BLANK = (None, "")


class ParticipantStep(NamedTuple):
    code: str
    is_new: bool
    # Field to its old and new value. A site or an arm is given by its primary key, and one of the
    # study's own fields as it is stored.
    changes: dict[str, tuple[Any, Any]]


@dataclass
class ParticipantPlan(Plan):
    noun = "participant"

    participants: list[ParticipantStep] = field(default_factory=list)

    def steps(self) -> Sequence[object]:
        return self.participants


def stored_value(participant: Participant, name: str) -> Any:
    if name in CONTACT_FIELDS:
        return getattr(getattr(participant, "contact", None), name, "")
    return participant.serializable_value(name) if name in FIELD_NAMES else participant.field_values.get(name)


def plan_participants(
    plan: ParticipantPlan,
    data: bytes,
    options: ReadingOptions,
    *,
    access: Access,
    on_progress: OnProgress | None = None,
) -> None:
    """Fills in the plan. Changes nothing."""
    access.require(Can.MANAGE)
    fields = {each.key: each for each in plan.study.fields.all()}
    columns = _find_columns(plan, data, options, FIELD_NAMES | {key: (key,) for key in fields})
    if plan.preview.problems:
        return
    rows = [
        (number, {name: unguard_text(tidy(cells[index])) for name, index in columns.found.items()})
        for number, cells in columns.table.rows(plan.preview.problems, plan.preview.warnings)
    ]
    dated = [*DATE_FIELDS, *(key for key, each in fields.items() if each.type == each.Type.DATE)]
    dates = ((number, columns.name(name), row[name]) for number, row in rows for name in dated if name in row)
    comparison = _Comparison(
        plan, columns, DateReader(dates, options.date_order, plan.preview.problems), access, fields
    )
    for batch in batches(rows):
        comparison.compare(batch)
        if on_progress:
            on_progress(batch[-1][0], rows[-1][0])
    if "arm" in columns and comparison.met_enrolled and not access.sees_arms:
        plan.preview.notes.append(
            "You are blinded, so the arms of those already enrolled were not looked at."
        )
    plan.check_can_be_stored()


def _find_columns(plan: ParticipantPlan, data: bytes, options: ReadingOptions, names: FieldNames) -> Columns:
    preview = plan.preview
    table = read_table(
        data,
        lambda cells: count_known(cells, names, options),
        sheet=options.sheet,
        encoding=options.encoding,
    )
    columns = Columns(table, preview.problems)
    columns.map_by_hand(options, {name: name for name in names})
    columns.find_by_name({**names, "participant": ("participant", "record_id")})
    redcap.find_record_column(columns)
    columns.find_by_name(FIELD_NAMES)
    columns.require(["participant"])
    # A file may add details to those who are enrolled already.
    if not plan.study.participants.exists():
        columns.require(["enrolled"])
    preview.columns, preview.mapping = table.names, {name: columns.name(name) for name in names}
    preview.notes += table.notes
    if unread := [table.names[index] for index in columns.free]:
        preview.notes.append(f"These columns were not read: {listed(unread)}.")
    return columns


class _Comparison:
    def __init__(
        self,
        plan: ParticipantPlan,
        columns: Columns,
        dates: DateReader,
        access: Access,
        fields: dict[str, ParticipantField],
    ) -> None:
        self.plan, self.columns, self.dates, self.access = plan, columns, dates, access
        self.study, self.preview, self.fields = plan.study, plan.preview, fields
        self.codes = Codes(self.study.participants.values_list("code", flat=True))
        self.parts: dict[str, Parts] = {
            "site": Parts(self.study.sites.all()),
            "arm": Parts(self.study.arms.all()),
        }
        self.zones = {name.casefold(): name for name in time_zone_names()}
        self.age_rules_out_every_form = age_check(self.study)
        self.first_rows: dict[str, int] = {}
        self.met_enrolled = False

    def compare(self, rows: list[tuple[int, dict[str, str]]]) -> None:
        codes = [self.codes.find(row["participant"]) for _, row in rows]
        enrolled = self.study.participants.filter(code__in=filter(None, codes)).select_related("contact")
        stored = {participant.code: participant for participant in enrolled}
        for (number, row), code in zip(rows, codes, strict=True):
            text = row.pop("participant")
            first = self.first_rows.setdefault(code if code else fold(text), number)
            if not text:
                self._refuse(number, "participant", "The participant's code is empty.")
            elif first != number:
                self._refuse(
                    number, "participant", f"{quoted(text)} is a duplicate of the code in row {first}."
                )
            else:
                self._compare_row(number, row, stored[code] if code else Participant(code=text))

    def _compare_row(self, number: int, row: dict[str, str], participant: Participant) -> None:
        is_new, problems_before = participant.pk is None, self.preview.problems.count
        self.met_enrolled |= not is_new
        if not (is_new or self.access.sees_arms):
            row.pop("arm", None)  # even "unchanged" would give the arm away
        values = self._values(number, row)
        if is_new:
            self._complete_new(number, row, values)
        if self.preview.problems.count > problems_before or None in values.values():
            return
        changes = {name: (stored_value(participant, name), value) for name, value in values.items()}
        changes = {name: (old, new) for name, (old, new) in changes.items() if old != new}
        if not changes:
            self.preview.unchanged += 1
        elif self._is_valid(number, participant, values, changes):
            self.plan.participants.append(ParticipantStep(participant.code, is_new, changes))
            self._describe(number, participant, changes)
            if changes.keys() & {"birth_date", "enrolled"} and self.age_rules_out_every_form(participant):
                message = f"{quoted(participant.code)} is too young or too old for every form of the study."
                self.preview.warnings.add(f"{message} Check their birth date and day of enrolment.", number)

    def _values(self, number: int, row: dict[str, str]) -> dict[str, Any]:
        """An empty cell leaves what is stored."""
        values = {}
        for name, text in row.items():
            is_code = name in self.parts and text and self.parts[name].find(text)
            is_choice = name in self.fields and text and self.fields[name].find_choice(text)
            if is_code or is_choice or not says_nothing(text):
                try:
                    values[name] = self._value(name, text)
                except QolectError as error:
                    self._refuse(number, name, str(error))
        return values

    def _value(self, name: str, text: str) -> Any:
        if name in DATE_FIELDS:
            return self.dates.read(text)
        if own := self.fields.get(name):
            if own.type != own.Type.DATE:
                return own.read(text)
            day = self.dates.read(text)
            return day and own.read(day.isoformat())
        if name in self.parts:
            if part := self.parts[name].find(text):
                return part.pk
            named = "such arm" if name == "arm" and not self.access.sees_arms else f"{name} {quoted(text)}"
            raise QolectError(f"The study has no {named}. It has: {self.parts[name].choices}.")
        if name == "language":
            return fold(text).replace("_", "-")
        if name == "time_zone":
            return self.zones.get(fold(text).replace(" ", "_"), text)
        return text

    def _complete_new(self, number: int, row: dict[str, str], values: dict[str, Any]) -> None:
        sites = self.parts["site"]
        if "site" not in values and says_nothing(row.get("site", "")):
            if len(sites.all) == 1:
                values["site"] = sites.all[0].pk
            else:
                self._refuse(
                    number, "site", f"A new participant needs a site. The study has: {sites.choices}."
                )
        if says_nothing(row.get("enrolled", "")):
            self._refuse(number, "enrolled", "A new participant needs the day on which they were enrolled.")

    def _is_valid(
        self, number: int, participant: Participant, values: dict[str, Any], changed: Collection[str]
    ) -> bool:
        apart = (*self.parts, *self.fields, *CONTACT_FIELDS)
        plain = {name: value for name, value in values.items() if name not in apart}
        for name, value in plain.items():
            setattr(participant, name, value)
        contact = Contact(**{name: values[name] for name in CONTACT_FIELDS if name in values})
        errors: dict[str, list[str]] = {}
        for record in (participant, contact):
            try:
                record.clean_fields(exclude=["study", "site", "arm", "participant"])
            except ValidationError as error:
                errors |= error.message_dict
        if participant.birth_date and participant.birth_date > participant.enrolled:
            errors["birth_date"] = ["The birth date is after the day of enrolment."]
        participant.time_zone = participant.time_zone or self.study.time_zone
        errors |= {name: [message] for name, message in participant.impossible_dates().items()}
        if participant.pk and not errors:
            errors = {name: [message] for name, message in conflicts(participant, changed).items()}
        for name, messages in errors.items():
            self._refuse(number, "participant" if name == "code" else name, " ".join(messages))
        return not errors

    def _describe(self, number: int, participant: Participant, changes: dict[str, tuple[Any, Any]]) -> None:
        if participant.pk is None:
            self.preview.created += 1
            if hint := self.codes.retyping_hint(participant.code):
                self.preview.warnings.add(
                    f"{quoted(participant.code)} is taken as a new participant.{hint}", number
                )
            return
        self.preview.changed += 1
        self.preview.needs_reason |= any(old not in BLANK for old, _ in changes.values())
        described = [self._change(name, old, new) for name, (old, new) in changes.items()]
        addresses = [changes[name] for name in CONTACT_FIELDS if name in changes]
        if any(old and old.lower() != new.lower() for old, new in addresses):
            described.append("links to the old address replaced")
        self.preview.changes.add(f"{participant}: {', '.join(described)}.", number)

    def _change(self, name: str, old: Any, new: Any) -> str:
        is_free_text = name in self.fields and self.fields[name].type == ParticipantField.Type.TEXT
        if name in UNSHOWN or name in self.parts or is_free_text:
            return f"{name} {'replaced' if old else 'added'}"
        return f"{name} from {'blank' if old in BLANK else old} to {new}"

    def _refuse(self, number: int, name: str, message: str) -> None:
        self.preview.problems.add(message, number, self.columns.name(name) or name)
