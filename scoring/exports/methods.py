"""The note on methods: what a paper must say about how these scores came about."""

from collections import Counter, defaultdict
from typing import Any

from django.db.models import Count
from django.template.loader import render_to_string

from core.version import __version__
from scoring import engine
from scoring.exports.people import OLDEST_DEIDENTIFIED_AGE
from scoring.exports.selection import Selection
from scoring.models import StudyValueSet
from surveys.instruments import Instrument
from surveys.models import Administration

# By method version, so that a changed method cannot keep an old description.
ALGORITHMS = {
    "pedsql/1": (
        "The PedsQL 4.0 Generic Core Scales were scored by turning the codes 0 to 4 into 100, 75, 50, 25 "
        "and 0, and taking the mean over the answered items of each scale. The psychosocial summary and the "
        "total are means over their items, not over scales."
    ),
    "chu9d/1": "The nine answers form a health state. Its utility is read from an additive value set.",
    "sf36/1": (
        "The eight scales of SF-36 version 1 were scored from 0 to 100 both by the standard rules (Ware "
        "1993) and by RAND's. The physical and mental component summaries were computed from the standard "
        "scales, with the 1990 United States norms and weights (mean 50, SD 10). SF-6D states were derived "
        "from eleven items. Where the answer 'a good bit of the time' leaves a level open between two, the "
        "utility is the mean over the equally likely states, and not that of one drawn at random."
    ),
    "d15/1": (
        "The 15D profile gives each dimension the value of its level (Healthcare 2023;11:1099). The profile "
        "mean is the unweighted mean of the answered dimensions: it is approximate, and is not the 15D "
        "score. The 15D score is the sum of one contribution per dimension from a value set."
    ),
}


def methods_note(selection: Selection, *, with_qalys: bool) -> str:
    options = selection.options
    context = {
        "study": selection.study,
        "version": __version__,
        "options": options,
        "sites": ", ".join(map(str, options.sites)) or "all",
        "visits": ", ".join(map(str, options.visits)) or "all",
        "blinded": not selection.access.sees_arms,
        "instruments": [_describe(selection, instrument) for instrument in selection.instruments],
        "has_own_forms": any(instrument.is_own for instrument in selection.instruments),
        "with_qalys": with_qalys,
        "discount_percent": f"{selection.study.discount_rate * 100:g}",
        "oldest_age": OLDEST_DEIDENTIFIED_AGE,
    }
    return render_to_string("scoring/exports/methods.md", context)


def _describe(selection: Selection, instrument: Instrument) -> dict[str, Any]:
    method = engine.method_of(instrument)
    forms = selection.forms.filter(instrument=instrument.key, status__in=Administration.FINAL)
    if instrument.is_own:
        versions_used = dict(forms.values_list("version").annotate(count=Count("pk")))
        return {
            "name": instrument.name,
            "is_own": True,
            "count": sum(versions_used.values()),
            "version": instrument.version,
            "versions_used": sorted(versions_used.items()),
            "has_conditions": instrument.has_conditions,
            "scores": method.scores,
        }
    groups = forms.values_list("source", "wording__version", "wording__language", "score__method")
    wordings: Counter[str] = Counter()
    versions = set()
    for source, wording, language, method_version, count in groups.annotate(count=Count("pk")):
        wordings[_wording_name(source, wording, language)] += count
        versions.add(method_version)
    rules = defaultdict(list)
    for score in method.scores:
        rules[score.missing_rule[0].lower() + score.missing_rule[1:]].append(score.label)
    return {
        "name": instrument.name,
        "count": wordings.total(),
        "algorithm": ALGORITHMS.get(method.version, ""),
        "versions": sorted(versions or {method.version}),
        "has_utility": method.has_utility,
        "value_set": StudyValueSet.used_by(selection.study.pk).get(instrument.key),
        "rules": dict(rules),
        "wordings": sorted(wordings.items()),
    }


def _wording_name(source: str, number: int | None, language: str | None) -> str:
    if number:
        return f"the study's version {number}, language {language}"
    if source == Administration.Source.WEB:
        return "Qolect's practice wording, which is not the licensed text and gives no valid score"
    return "not recorded, as the answers were entered by staff or imported"
