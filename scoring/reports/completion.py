"""How many of the forms that were due came back, and which items were left blank."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Literal

from django.db.models import Count, F

from scoring.reports.selection import Selection
from surveys.instruments import Instrument
from surveys.models import Administration, Progress
from surveys.models.administration import AdministrationQuerySet

By = Literal["visit", "site", "instrument", "arm"]

# These are the things that can become of a form that was due.
OUTCOMES = {
    "Complete": (Progress.COMPLETE,),
    "Partial": (Progress.PARTIAL,),
    "Still open": (Progress.DUE, Progress.OVERDUE, Progress.STARTED, Progress.CHECKING),
    "Not done": (Progress.NOT_DONE,),
    "Missed": (Progress.MISSED,),
}
_LEFT = (Progress.WITHDRAWN, Progress.DIED)
_PATHS = {
    "visit": "visit__timepoint",
    "site": "visit__participant__site",
    "instrument": "instrument",
    "arm": "visit__participant__arm",
}


@dataclass(frozen=True)
class Completion:
    label: str
    # The counts are in the order of OUTCOMES.
    counts: tuple[int, ...]
    # This many forms were not due, because the participant had withdrawn or died.
    left: int

    @property
    def due(self) -> int:
        return sum(self.counts)

    @property
    def complete(self) -> int:
        return self.counts[0]


@dataclass(frozen=True)
class SkippedItem:
    instrument: Instrument
    item: str
    blank: int
    # This many complete forms showed the item.
    forms: int


def completion(selection: Selection, by: By, instrument: str = "") -> list[Completion]:
    """A visit, site, instrument or arm is left out until one of its windows has opened."""
    forms = _forms(selection, instrument).with_progress()
    # A form answered ahead of its window counts; one that was declined ahead of it does not yet.
    forms = forms.exclude(status__in=["due", "not_done"], visit__opens__gt=F("today"))
    tallies: dict[object, Counter[str]] = defaultdict(Counter)
    for key, progress, count in forms.values_list(_PATHS[by], "progress").annotate(Count("pk")).order_by():
        tallies[key][progress] += count
    return [
        Completion(
            label,
            tuple(sum(tallies[key][each] for each in outcome) for outcome in OUTCOMES.values()),
            left=sum(tallies[key][each] for each in _LEFT),
        )
        for key, label in _labels(selection, by).items()
        if key in tallies
    ]


def total(rows: list[Completion]) -> Completion:
    counts = tuple(map(sum, zip(*(row.counts for row in rows), strict=True)))
    return Completion("Total", counts, sum(row.left for row in rows))


def skipped_items(selection: Selection, instrument: str = "") -> list[SkippedItem]:
    """List the items left blank on complete forms. A partial form's last items may never have been seen."""
    catalogue = selection.catalogue
    shown: dict[str, Counter[str]] = defaultdict(Counter)
    blanks: dict[str, Counter[str]] = defaultdict(Counter)
    complete = _forms(selection, instrument).filter(status=Administration.Status.COMPLETE)
    # A form without conditions shows every item, so its items are counted once for each version.
    whole: Counter[Instrument] = Counter()
    for key, version, answers in complete.values_list("instrument", "version", "answers").iterator():
        form = catalogue.as_answered(key, version)
        if form.has_conditions:
            items = form.items.keys() & form.shown(answers)
            shown[key].update(items)
            blanks[key].update(items - answers.keys())
        else:
            whole[form] += 1
            blanks[key].update(form.items.keys() - answers.keys())
    for form, count in whole.items():
        shown[form.key].update(dict.fromkeys(form.items, count))
    skipped = [
        SkippedItem(catalogue[key], item, blanks[key][item], shown[key][item])
        for key in sorted(blanks)
        for item in catalogue[key].items
        if blanks[key][item]
    ]
    return sorted(skipped, key=lambda each: -each.blank / each.forms)


def _forms(selection: Selection, instrument: str) -> AdministrationQuerySet:
    return selection.forms.filter(instrument=instrument) if instrument else selection.forms


def _labels(selection: Selection, by: By) -> dict[object, str]:
    match by:
        case "visit":
            return {timepoint.pk: str(timepoint) for timepoint in selection.schedule}
        case "site":
            return {site.pk: str(site) for site in selection.access.study.sites.all()}
        case "instrument":
            return {key: each.name for key, each in selection.catalogue.items()}
        case "arm":
            return {group.arm_id: group.name for group in selection.arms if not group.pooled}
