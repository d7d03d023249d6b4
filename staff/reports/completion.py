from functools import partial

from django import forms

from scoring.reports.charts.shares import draw_completion
from scoring.reports.completion import OUTCOMES, By, completion, skipped_items, total
from scoring.reports.names import item_topic
from scoring.reports.selection import Selection
from scoring.reports.tables import ReportTable, percent, share
from staff.reports.base import ReportPage, choice
from staff.reports.sections import ReportSection, Sections

MOST_SKIPPED = 10
METHOD = (
    "A form is due from the day its window opens. It is not due, and stands apart in the last column, if the "
    "participant withdrew or died before the window closed and left it unanswered. “Still open” includes "
    "forms that are started or await double entry. Voided forms and unscheduled visits are not counted."
)
BUILT_IN_ITEMS = "A built-in instrument’s items are described in the practice wording."
OWN_ITEMS = "An item counts only on the forms that showed it, given their version and earlier answers."


class CompletionPage(ReportPage):
    title = "Completion"

    def get_choices(self) -> dict[str, forms.ChoiceField]:
        instruments = [(key, each.name) for key, each in self.whole.instruments.items()]
        return {"instrument": choice("Instrument", [("", "All instruments"), *instruments])}

    def sections(self, selection: Selection, chosen: dict[str, str]) -> Sections:
        ways: list[By] = ["visit", "site", "instrument", "arm"]
        sections: Sections = {by: partial(_completion, selection, by, chosen["instrument"]) for by in ways}
        return {**sections, "skipped": partial(_skipped, selection, chosen["instrument"])}


def _completion(selection: Selection, by: By, instrument: str) -> ReportSection | None:
    title = f"Completion by {by}"
    rows = completion(selection, by, instrument)
    due = [row for row in rows if row.due]
    if not due:
        return ReportSection(title, ["No form has been due yet."]) if by == "visit" else None
    cells = [
        [row.label, str(row.due), share(row.complete, row.due), *map(str, (*row.counts[1:], row.left))]
        for row in ([*rows, total(rows)] if len(rows) > 1 else rows)
    ]
    which = f"{selection.instruments[instrument].name}. " if instrument else ""
    return ReportSection(
        title,
        draw=partial(draw_completion, rows=due) if by == "visit" else None,
        footnote=f"{which}{selection}",
        table=ReportTable([by.capitalize(), "Forms due", *OUTCOMES, "Withdrew or died"], cells),
        method=METHOD if by == "visit" else "",
    )


def _skipped(selection: Selection, instrument: str) -> ReportSection:
    title = "Most skipped items"
    skipped = skipped_items(selection, instrument)[:MOST_SKIPPED]
    if not skipped:
        return ReportSection(title, ["No item has been left blank on a complete form."])
    cells = [
        [
            each.instrument.name,
            f"{item_topic(each.instrument, each.item)} ({each.item})",
            str(each.blank),
            str(each.forms),
            percent(each.blank, each.forms),
        ]
        for each in skipped
    ]
    notes = {
        each.instrument.is_own: OWN_ITEMS if each.instrument.is_own else BUILT_IN_ITEMS for each in skipped
    }
    return ReportSection(
        title,
        table=ReportTable(["Instrument", "Item", "Left blank", "Complete forms", "Share"], cells, labels=2),
        method="Blanks on complete forms only, as the last items of a partial form may never have been seen. "
        + " ".join(notes.values()),
    )
