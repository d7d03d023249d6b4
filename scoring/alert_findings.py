"""Reads forms against alert rules, whether they are final, drafts or typed and not yet checked."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import date
from functools import cached_property, partial
from typing import Any

from scoring.alert_conditions import Condition, Finding, ItemCondition, conditions_of
from scoring.methods import method_for
from scoring.models import AlertRule, Score, StudyValueSet
from surveys.instruments import Answers
from surveys.markup import to_plain
from surveys.models import Administration, Catalogue, Wording
from surveys.sheet import sheet_wording

Status = Administration.Status
# A form's place among one person's forms: its date, then its visit's planned day, as in their trends.
Place = tuple[date, date, int]
# One person's forms of one instrument are a series.
Series = tuple[int, str]


def series_of(form: Administration) -> Series:
    return form.visit.participant_id, form.instrument


def place_of(form: Administration, day: date | None = None) -> Place:
    return day or form.date or date.max, form.visit.due, form.pk


class FormReader:
    """Reads some forms of one study. What they share is fetched once, and only if a rule needs it."""

    def __init__(self, study_id: int, forms: Collection[Administration]) -> None:
        self.study_id, self.forms = study_id, forms
        self._catalogue = Catalogue(study_id)
        for form in forms:
            form.definition = self._catalogue.as_answered(form.instrument, form.version)
        self._wordings: dict[tuple[object, ...], Wording] = {}

    def condition(self, rule: AlertRule, form: Administration) -> Condition | None:
        """Return what the rule watches, if this form has it."""
        return conditions_of(self._catalogue[form.instrument]).get(rule.column)

    def finding(self, condition: Condition, rule: AlertRule, form: Administration) -> Finding | None:
        read = partial(self._finding, condition, rule, form)
        if form.status != Status.CHECKING:
            return read(form.answers, form.date)
        typed = (read(each.answers, each.date) for each in form.paper_entries.all())
        worst = max(filter(None, typed), key=lambda each: each.severity, default=None)
        # The second typist can read alerts, and must take the answer from the paper.
        text = f"{condition.label} meets a rule, as typed so far. The paper has the answers."
        return worst and replace(worst, text=text)

    def _finding(
        self, condition: Condition, rule: AlertRule, form: Administration, answers: Answers, day: date | None
    ) -> Finding | None:
        if isinstance(condition, ItemCondition):
            # A draft keeps the answer to an item that a later choice has hidden.
            shown = form.definition.without_hidden(answers)
            return condition.finding(rule.limit, shown, partial(self._words, form))
        value = self._scores(form, answers).get(condition.score.key)
        if value is None:
            return None
        if rule.change is None:
            return condition.finding(rule.limit, value)
        for place, scores in self._scored[series_of(form)]:
            if place < place_of(form, day) and (first := scores.get(condition.score.key)) is not None:
                return condition.change_finding(rule.change, value, first=first, first_day=place[0])
        return None

    def _scores(self, form: Administration, answers: Answers) -> Mapping[str, Any]:
        """A form that is not final gets the scores that it would have if it were closed now."""
        if form.is_final:
            stored: Mapping[str, Any] = form.score.values
            return stored
        used = self._value_sets.get(form.instrument)
        return (
            method_for(self._catalogue, form.instrument, form.version)
            .score(answers, used.definition if used else None)
            .values
        )

    def _words(self, form: Administration, key: str) -> str:
        alike = (form.instrument, form.version, form.source, form.wording_id, form.participant.language)
        if alike not in self._wordings:
            self._wordings[alike] = sheet_wording(form)
        return to_plain(self._wordings[alike].texts.get(key, ""))

    @cached_property
    def _value_sets(self) -> dict[str, StudyValueSet]:
        return StudyValueSet.used_by(self.study_id)

    @cached_property
    def _scored(self) -> dict[Series, list[tuple[Place, Mapping[str, Any]]]]:
        """The stored scores of each series, the earliest first."""
        scores = Score.objects.filter(
            administration__visit__participant__in={form.visit.participant_id for form in self.forms},
            administration__instrument__in={form.instrument for form in self.forms},
        )
        place = ("administration__date", "administration__visit__due", "pk")
        rows = scores.order_by(*place).values_list(
            "administration__visit__participant", "administration__instrument", *place, "values"
        )
        found = defaultdict(list)
        for person, instrument, day, due, pk, values in rows:
            found[person, instrument].append(((day, due, pk), values))
        return found
