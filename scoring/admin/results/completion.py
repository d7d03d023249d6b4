from functools import partial

from django import forms

from participants.staff.registry import register_page
from scoring.admin.results.exhibits import Exhibit, Exhibits
from scoring.admin.results.report import ReportPage, choice
from scoring.analysis.completion import OUTCOMES, By, completion, skipped_items, total
from scoring.analysis.names import item_topic
from scoring.analysis.selection import Selection
from scoring.analysis.tables import Table, percent, share
from scoring.charts.shares import draw_completion

MOST_SKIPPED = 10
METHOD = (
    "A form is due from the day its window opens. It is not due, and stands apart in the last column, if the "
    "participant withdrew or died before the window closed and left it unanswered. “Still open” includes "
    "forms that are started or await double entry. Voided forms and unscheduled visits are not counted."
)


@register_page
class CompletionPage(ReportPage):
    route, url_name, title, order = "report/", "report", "Completion", 0
    menu, menu_position = "Report", 40

    def get_choices(self) -> dict[str, forms.ChoiceField]:
        instruments = [(key, each.name) for key, each in self.whole.instruments.items()]
        return {"instrument": choice("Instrument", [("", "All instruments"), *instruments])}

    def exhibits(self, selection: Selection, chosen: dict[str, str]) -> Exhibits:
        ways: list[By] = ["visit", "site", "instrument", "arm"]
        exhibits: Exhibits = {by: partial(_completion, selection, by, chosen["instrument"]) for by in ways}
        return {**exhibits, "skipped": partial(_skipped, selection, chosen["instrument"])}


def _completion(selection: Selection, by: By, instrument: str) -> Exhibit | None:
    title = f"Completion by {by}"
    rows = completion(selection, by, instrument)
    due = [row for row in rows if row.due]
    if not due:
        return Exhibit(title, ["No form has been due yet."]) if by == "visit" else None
    cells = [
        [row.label, str(row.due), share(row.complete, row.due), *map(str, (*row.counts[1:], row.left))]
        for row in ([*rows, total(rows)] if len(rows) > 1 else rows)
    ]
    which = f"{selection.instruments[instrument].name}. " if instrument else ""
    return Exhibit(
        title,
        draw=partial(draw_completion, rows=due) if by == "visit" else None,
        footnote=f"{which}{selection}",
        table=Table([by.capitalize(), "Forms due", *OUTCOMES, "Withdrew or died"], cells),
        method=METHOD if by == "visit" else "",
    )


def _skipped(selection: Selection, instrument: str) -> Exhibit:
    title = "Most skipped items"
    skipped = skipped_items(selection, instrument)[:MOST_SKIPPED]
    if not skipped:
        return Exhibit(title, ["No item has been left blank on a complete form."])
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
    return Exhibit(
        title,
        table=Table(["Instrument", "Item", "Left blank", "Complete forms", "Share"], cells, labels=2),
        method="Blanks on complete forms only, as the last items of a partial form may never have been seen. "
        "Items are described in the practice wording.",
    )
