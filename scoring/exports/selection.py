"""The participants and forms that one export covers, read a few thousand forms at a time."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

from django.db.models import Case, F, Q, QuerySet, TextField, When
from django.db.models.functions import Cast

from participants.access import Access
from participants.batches import BATCH_SIZE
from participants.models import Participant, Timepoint
from scoring.exports.options import Options
from scoring.exports.people import Person, pseudonym
from surveys.instruments import Instrument, all_instruments
from surveys.models import Administration
from surveys.models.administration import AdministrationQuerySet, Progress

FORMS_AT_A_TIME = 5000
_JSON_FIELDS = ("answers", "skipped", "score__values", "score__reasons")


class Form(NamedTuple):
    """A form with its score, as the database gives it. Its times stay text, for speed."""

    participant_id: int
    timepoint_id: int
    due: date
    opens: date
    closes: date
    instrument: str
    status: str
    reason: str
    source: str
    date: date | None
    started_at: str | None
    finished_at: str | None
    wording_id: int | None
    child_help: str
    relationship: str
    method: str
    value_set: str
    answers: dict[str, int]
    skipped: list[str]
    # None for a form that is not final, which has no score.
    scores: dict[str, float | str | None] | None
    reasons: dict[str, str]


class Selection:
    def __init__(self, access: Access, options: Options, forms: AdministrationQuerySet | None = None) -> None:
        """`forms` are taken whatever their status; without them, the options choose."""
        self.access, self.options, self.study = access, options, access.study
        self.participants = self.study.participants.filter(access.at_sites("site"))
        if options.sites:
            self.participants = self.participants.filter(site__in=options.sites)
        self.timepoints = list(options.visits or self.study.timepoints.all())
        self._hand_picked = forms is not None
        self._forms = self._chosen_forms() if forms is None else forms.order_by().with_progress()

    def _chosen_forms(self) -> AdministrationQuerySet:
        options, forms = self.options, Administration.objects.standing()
        if options.not_done:
            forms = forms.with_progress().exclude(Q(progress=Progress.UPCOMING))
        else:
            forms = forms.filter(status__in=Administration.FINAL).annotate(progress=F("status"))
        forms = forms.alias(
            day=Case(When(status__in=Administration.FINAL, then="date"), default="visit__due")
        )
        conditions = {
            "instrument__in": options.instruments,
            "visit__timepoint__in": options.visits,
            "day__gte": options.first_day,
            "day__lte": options.last_day,
        }
        return forms.filter(**{lookup: value for lookup, value in conditions.items() if value})

    @property
    def forms(self) -> AdministrationQuerySet:
        return self._forms.filter(visit__participant__in=self.participants)

    @cached_property
    def _asked(self) -> set[tuple[int, str]]:
        """Timepoints and instruments. A planned pair counts before it has data, to keep columns steady."""
        stored = set(self.forms.values_list("visit__timepoint", "instrument").distinct())
        if self._hand_picked:
            return stored
        wanted = self.options.instruments or all_instruments()
        return stored | {(each.pk, key) for each in self.timepoints for key in each.forms if key in wanted}

    @cached_property
    def instruments(self) -> list[Instrument]:
        keys = self.options.instruments or {key for _, key in self._asked}
        return [instrument for key, instrument in all_instruments().items() if key in keys]

    def instruments_at(self, timepoint: Timepoint) -> list[Instrument]:
        return [each for each in self.instruments if (timepoint.pk, each.key) in self._asked]

    def people(self) -> Iterator[list[Person]]:
        """In batches, by code or pseudonym. Sorted here, as each database has its own idea of order."""
        names = dict(self.participants.order_by().values_list("pk", "code"))
        if self.options.deidentify:
            names = {pk: pseudonym(pk) for pk in names}
        ids = sorted(names, key=names.__getitem__)
        forms_each = max(1, len(self.timepoints) * len(self.instruments))
        size = min(BATCH_SIZE, FORMS_AT_A_TIME // forms_each + 1)
        for start in range(0, len(ids), size):
            rows = Participant.objects.filter(pk__in=ids[start : start + size]).values_list(
                "pk", "site__code", "arm__code", "enrolled", "withdrawn", "died", "birth_date"
            )
            batch = [
                Person(
                    pk,
                    names[pk],
                    site,
                    arm if self.access.sees_arms else None,
                    enrolled,
                    withdrawn,
                    died,
                    born,
                    self.options.deidentify,
                )
                for pk, site, arm, enrolled, withdrawn, died, born in rows
            ]
            yield sorted(batch, key=lambda person: person.name)

    def forms_by_person(self, instruments: Sequence[Instrument]) -> Iterator[tuple[Person, list[Form]]]:
        """Each person's forms come from one query, in the order of visits and then of instruments."""
        visit_order = {timepoint.pk: index for index, timepoint in enumerate(self.timepoints)}
        form_order = {instrument.key: index for index, instrument in enumerate(instruments)}
        records = _records(self._forms.filter(instrument__in=form_order))
        for people in self.people():
            found = defaultdict(list)
            for form in _forms(records.filter(visit__participant__in=[each.pk for each in people])):
                # A timepoint added since the export began has no place in it.
                if form.timepoint_id in visit_order:
                    found[form.participant_id].append(form)
            for person in people:
                forms = found[person.pk]
                forms.sort(key=lambda form: (visit_order[form.timepoint_id], form_order[form.instrument]))
                yield person, forms


def _records(forms: QuerySet) -> QuerySet:
    return forms.values_list(
        "visit__participant",
        "visit__timepoint",
        "visit__due",
        "visit__opens",
        "visit__closes",
        "instrument",
        "progress",
        "reason",
        "source",
        "date",
        Cast("started_at", TextField()),
        Cast("finished_at", TextField()),
        "wording",
        "child_help",
        "relationship",
        "score__method",
        "score__value_set",
        *(Cast(name, TextField()) for name in _JSON_FIELDS),
    )


def _forms(records: QuerySet) -> Iterable[Form]:
    columns: list[Any] = list(zip(*records, strict=True))
    columns[-len(_JSON_FIELDS) :] = map(_parsed, columns[-len(_JSON_FIELDS) :])
    return map(Form._make, zip(*columns, strict=True))


def _parsed(texts: Iterable[str | None]) -> Any:
    """As one document, whose keys are then made once: nearly twice as fast as a form at a time."""
    return json.loads(f"[{','.join(text or 'null' for text in texts)}]")
