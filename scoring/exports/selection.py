"""The participants and forms that one export covers, read a few thousand forms at a time."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import product
from operator import attrgetter
from typing import Any

from django.db.models import Case, F, Q, When
from django.db.models.expressions import RawSQL

from core.batches import BATCH_SIZE, batches
from core.errors import QolectError
from participants.access import Access
from participants.models import Timepoint
from scoring.exports.options import Options
from scoring.exports.people import Person, pseudonym
from scoring.exports.person_fields import FieldColumns
from scoring.exports.read_ahead import read_ahead
from scoring.exports.stored_forms import Form, read_forms
from scoring.models import StudyValueSet
from surveys.instruments import Instrument
from surveys.models import Administration, Catalogue
from surveys.models.administration import AdministrationQuerySet, Progress

FORMS_AT_A_TIME = 5000


class Selection:
    def __init__(self, access: Access, options: Options, forms: AdministrationQuerySet | None = None) -> None:
        """`forms` are taken whatever their status; without them, the options choose."""
        self.access, self.options, self.study = access, options, access.study
        self.catalogue = Catalogue(self.study.pk)
        self.participants = self.study.participants.filter(access.at_sites("site"))
        if options.sites:
            self.participants = self.participants.filter(site__in=options.sites)
        self.timepoints = list(options.visits or self.study.timepoints.all())
        self._value_sets = self._value_sets_now()
        self._hand_picked = forms is not None
        self._forms = self._chosen_forms() if forms is None else forms.order_by().with_progress()

    def _value_sets_now(self) -> dict[str, str]:
        return {instrument: used.key for instrument, used in StudyValueSet.used_by(self.study.pk).items()}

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
    def _planned(self) -> set[tuple[int, str]]:
        """Timepoints and instruments that count before they have data, to keep columns steady."""
        if self._hand_picked:
            return set()
        wanted = self.options.instruments or self.catalogue
        return {(each.pk, key) for each in self.timepoints for key in each.forms if key in wanted}

    @cached_property
    def _asked(self) -> set[tuple[int, str]]:
        return self._planned.union(self.forms.values_list("visit__timepoint", "instrument").distinct())

    @cached_property
    def instruments(self) -> list[Instrument]:
        keys = set(self.options.instruments)
        if not keys:
            keys = {key for _, key in self._planned}
            keys.update(
                self.forms.exclude(instrument__in=keys).values_list("instrument", flat=True).distinct()
            )
        return [self.catalogue[key] for key in self.catalogue if key in keys]

    def instruments_at(self, timepoint: Timepoint) -> list[Instrument]:
        return [each for each in self.instruments if (timepoint.pk, each.key) in self._asked]

    @cached_property
    def fields(self) -> FieldColumns:
        return FieldColumns(self.study, self.options)

    def people(self) -> list[Person]:
        """By code or pseudonym. Sorted here, as each database has its own idea of order."""
        hidden, sees_arms = self.options.deidentify, self.access.sees_arms
        rows = self.participants.order_by().values_list(
            "pk", "code", "site__code", "arm__code", "enrolled", "withdrawn", "died", "birth_date"
        )
        cells = self.field_cells()
        people = []
        for pk, code, site, arm, enrolled, withdrawn, died, born in rows:
            name, seen_arm = pseudonym(pk) if hidden else code, arm if sees_arms else None
            people.append(
                Person(pk, name, site, seen_arm, enrolled, withdrawn, died, born, hidden, cells[pk])
            )
        return sorted(people, key=attrgetter("name"))

    def field_cells(self) -> Mapping[int, tuple[Any, ...]]:
        """Return each participant's cells in the columns of `fields`."""
        fields = self.fields
        cells: dict[int, tuple[Any, ...]] = defaultdict(lambda: (None,) * len(fields.columns))
        if fields.columns:
            rows = self.participants.order_by().values_list("pk", "field_values", "enrolled")
            cells.update((pk, fields.cells(values, enrolled)) for pk, values, enrolled in rows.iterator())
        return cells

    def forms_by_person(self, instruments: Sequence[Instrument]) -> Iterator[tuple[Person, list[Form]]]:
        """Each person's forms come from one query, in the order of visits and then of instruments."""
        keys = [instrument.key for instrument in instruments]
        order = {pair: index for index, pair in enumerate(product([t.pk for t in self.timepoints], keys))}
        # A timepoint added since the export began has no place in it.
        wanted = self._forms.filter(instrument__in=keys, visit__timepoint__in=self.timepoints)

        def read(people: list[Person]) -> list[tuple[Person, list[Form]]]:
            own: dict[int, list[Form]] = {person.pk: [] for person in people}
            # Spelt here, as to prepare each number as a parameter costs more than to look it up.
            numbers = RawSQL(",".join(f"{pk:d}" for pk in own), ())
            forms = read_forms(wanted.filter(visit__participant__in=numbers))
            for form in sorted(forms, key=lambda form: order[form.timepoint_id, form.instrument]):
                own[form.participant_id].append(form)
            return list(zip(people, own.values(), strict=True))

        size = min(BATCH_SIZE, FORMS_AT_A_TIME // max(1, len(order)) + 1)
        for batch in read_ahead(read, batches(self.people(), size)):
            if self._value_sets_now() != self._value_sets:
                raise QolectError("The study's value set was switched during the export. Export it again.")
            yield from batch
