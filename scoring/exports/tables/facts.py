"""The columns that say whose form it is, and when and how it was answered."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from django.db.models import TextChoices

from scoring.exports.batch import Batch, Row, by_column, empty
from scoring.exports.people import OLDEST_DEIDENTIFIED_AGE, Person
from scoring.exports.selection import Selection
from scoring.exports.stored_forms import Form
from scoring.exports.table import Column, Kind
from surveys.models import Administration
from surveys.models.administration import Progress
from surveys.models.wording import PRACTICE_LANGUAGE

NO_OR_YES = {0: "No", 1: "Yes"}
PRACTICE = "practice"
ONLINE_ONLY = "Only for forms answered online."

STATUSES: dict[str, str] = {
    Progress.COMPLETE: "Submitted",
    Progress.PARTIAL: "Started, and closed before it was submitted",
    Progress.MISSED: "The window closed with no answers",
    Progress.NOT_DONE: "Marked as not done by staff",
    Progress.WITHDRAWN: "The participant withdrew",
    Progress.DIED: "The participant died",
    Progress.DUE: "Open, and not started",
    Progress.OVERDUE: "Open, past its planned day and not started",
    Progress.STARTED: "Started, and not yet submitted",
    Progress.CHECKING: "Awaiting double entry",
    Progress.UPCOMING: "Not open yet",
    Progress.VOID: "Entered in error",
}


def _codes(choices: type[TextChoices]) -> dict[str, str]:
    return {value: str(label) for value, label in choices.choices}


DATE = Column("date", Kind.DATE, "Day of the form's last answer", identifying=True)
STATUS = Column("status", Kind.TEXT, "Status", STATUSES)
DUE_DATE = Column("due_date", Kind.DATE, "Planned day of the visit", identifying=True)
DUE_DAY = Column("due_day", Kind.INTEGER, "Planned day of the visit, in days from enrolment")
AGE = Column(
    "age",
    Kind.INTEGER,
    "Age at the visit, in whole years",
    note=f"De-identified, {OLDEST_DEIDENTIFIED_AGE} stands for that age or older.",
)
# What FormFacts gives, in this order.
FACTS = (
    STATUS,
    Column("reason", Kind.TEXT, "Why the form has no answers"),
    Column("study_day", Kind.INTEGER, "Day of the form's last answer, in days from enrolment"),
    Column("outside_window", Kind.INTEGER, "Answered outside the visit's window", NO_OR_YES),
    Column("source", Kind.TEXT, "How the answers came in", _codes(Administration.Source)),
    Column("started_at", Kind.TIME, "Time of the first answer", identifying=True),
    Column("finished_at", Kind.TIME, "Time of submitting", identifying=True),
    Column("items_answered", Kind.INTEGER, "Number of items answered"),
    Column("items_skipped", Kind.INTEGER, "Number of items seen and left out", note=ONLINE_ONLY),
    Column("items_not_reached", Kind.INTEGER, "Number of items never reached", note=ONLINE_ONLY),
    Column("skipped", Kind.TEXT, "The items seen and left out, with spaces between", note=ONLINE_ONLY),
    Column(
        "wording_version",
        Kind.TEXT,
        "Version of the wording shown",
        note=f"'{PRACTICE}' is Qolect's own practice wording, not the licensed text. Empty where unknown.",
    ),
    Column("wording_language", Kind.TEXT, "Language of the wording shown"),
    Column("child_help", Kind.TEXT, "Help that the child had", _codes(Administration.Help)),
    Column("relationship", Kind.TEXT, "Who answered for the child", _codes(Administration.Relationship)),
    Column("method_version", Kind.TEXT, "Version of the scoring method"),
)


def person_columns(selection: Selection) -> list[Column]:
    access = selection.access
    sites = selection.options.sites or access.study.sites.filter(access.at_sites("pk"))
    arm = Column("arm", Kind.TEXT, "Arm", {arm.code: str(arm) for arm in access.study.arms.all()})
    return [
        Column(
            "participant", Kind.TEXT, "Pseudonym" if selection.options.deidentify else "Participant's code"
        ),
        # Sorted here, as each database has its own idea of order.
        Column("site", Kind.TEXT, "Site", dict(sorted((site.code, str(site)) for site in sites))),
        arm if access.sees_arms else replace(arm, codes={}, note="Empty, as this export is blinded."),
        *selection.fields.columns,
    ]


def of_people(people: Sequence[Person]) -> Batch:
    """The cells of `person_columns`."""
    return [
        [each.name for each in people],
        [each.site for each in people],
        [each.arm for each in people],
        *by_column(each.fields for each in people),
    ]


def visit_column(selection: Selection) -> Column:
    return Column("visit", Kind.TEXT, "Visit", {each.code: str(each) for each in selection.timepoints})


def instrument_column(selection: Selection) -> Column:
    return Column(
        "instrument", Kind.TEXT, "Instrument", {each.key: each.name for each in selection.instruments}
    )


class FormFacts:
    def __init__(self, selection: Selection) -> None:
        self.deidentify, self.language = selection.options.deidentify, selection.study.language
        wordings = selection.study.wordings.values_list("pk", "version", "language")
        self.wordings: Mapping[int | None, tuple[str, str]] = {
            pk: (str(version), language) for pk, version, language in wordings
        }

    def of_final(self, people: Sequence[Person], forms: Sequence[Form], counts: Batch) -> Batch:
        """`counts` are the facts from `items_answered` to `skipped`."""
        # The database gives every final form a date.
        days = [form.date for form in forms if form.date]
        return [
            [form.status for form in forms],
            *empty(1, len(forms)),
            [(day - person.enrolled).days for person, day in zip(people, days, strict=True)],
            [0 if form.opens <= day <= form.closes else 1 for form, day in zip(forms, days, strict=True)],
            [form.source for form in forms],
            [form.started_at and _time(form.started_at) for form in forms],
            [form.finished_at and _time(form.finished_at) for form in forms],
            *counts,
            *by_column(map(self._wording, forms)),
            [form.child_help for form in forms],
            [form.relationship for form in forms],
            [form.method for form in forms],
        ]

    def of_unfinished(self, forms: Sequence[Form]) -> Batch:
        """Nothing of a draft is given, lest it be taken for final."""
        reasons = [("" if self.deidentify else form.reason) or STATUSES[form.status] for form in forms]
        return [[form.status for form in forms], reasons, *empty(len(FACTS) - 2, len(forms))]

    def _wording(self, form: Form) -> Row:
        if form.wording_id is None and form.source == "web":
            # An own form's text has no version but the form's.
            return (None, self.language) if form.version else (PRACTICE, PRACTICE_LANGUAGE)
        return self.wordings.get(form.wording_id, (None, None))


def _time(stored: str) -> str:
    """Both databases spell an instant in UTC, beginning as 2025-03-31 09:30:00 does."""
    return f"{stored[:10]}T{stored[11:19]}+00:00"
