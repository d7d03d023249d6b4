"""The alert rules in a study file."""

from collections.abc import Mapping
from typing import Any

from core.toml import checked
from participants.audit import Actor
from participants.models import Study
from scoring.actions.alerts import remove_alert_rule, save_alert_rule
from scoring.actions.value_sets import find_value_set
from scoring.models import AlertRule, StudyValueSet
from studies.study_file import keys
from studies.study_file.keys import at

# This marks a rule that a later change has put out of reach, so that the file still loads.
UNMET = "cannot_be_met"


def describe_alerts(study: Study) -> list[dict[str, Any]]:
    value_sets = StudyValueSet.used_by(study.pk)
    return [
        _given(rule.terms) | ({UNMET: True} if rule.objection(value_sets) else {})
        for rule in AlertRule.of(study.pk)
    ]


def remove_other_alerts(study: Study, entries: list[Any], by: Actor) -> None:
    """This precedes the forms, so that one file can drop a score together with its rule."""
    wanted = [_terms(entry) for entry in entries if isinstance(entry, dict)]
    for rule in AlertRule.of(study.pk):
        if _given(rule.terms) not in wanted:
            remove_alert_rule(rule, by=by)


def add_alerts(study: Study, entries: list[Any], chosen: Mapping[str, str], by: Actor) -> None:
    """`chosen` names the value sets that the file is about to switch to, which the rules must suit."""
    value_sets = StudyValueSet.used_by(study.pk)
    value_sets |= {instrument: find_value_set(study, instrument, key) for instrument, key in chosen.items()}
    unclaimed = [_given(rule.terms) for rule in study.alert_rules.all()]
    for number, entry in enumerate(entries, start=1):
        with at(f"alert {number}"):
            terms = _terms(checked(entry, keys.ALERT | {UNMET: bool}, required=["column"]))
            if terms in unclaimed:
                unclaimed.remove(terms)
            else:
                rule = AlertRule(study=study, **terms)
                save_alert_rule(rule, by=by, value_sets=value_sets, even_if_unmet=entry.get(UNMET, False))


def _terms(entry: dict[str, Any]) -> dict[str, Any]:
    return {name: entry[name] for name in keys.ALERT if name in entry}


def _given(terms: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in terms.items() if value is not None}
