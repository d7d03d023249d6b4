"""Scores a study's own form by the sums, means and formulas that it defines."""

from fractions import Fraction
from functools import partial
from typing import Any

from scoring.engine.method import Empty, Method, Results, ScoreDefinition
from surveys.instruments import Answers, Instrument
from surveys.instruments.evaluating import NoValue, calculate
from surveys.instruments.expressions import Reference
from surveys.instruments.structure import OwnScore, answer_to

HEADLINE_SCORES = 3


def build(form: Instrument, answered_in: Instrument) -> Method:
    """The scores are those of `form`. What was shown, and each item's range, are those of `answered_in`."""
    return Method(
        instrument=answered_in,
        version=f"form/{form.version}",
        scores=tuple(_definition(form, score) for score in form.scores),
        headline=tuple(score.key for score in form.scores[:HEADLINE_SCORES]),
        compute=partial(_compute, form.scores, answered_in),
    )


def _compute(scores: tuple[OwnScore, ...], form: Instrument, answers: Answers, value_set: None) -> Results:
    shown, answers = form.shown(answers), form.without_hidden(answers)
    results: dict[str, float | Empty] = {}

    def look_up(reference: Reference) -> Any:
        if (earlier := results.get(reference.key)) is not None:
            return NoValue(f"{reference.key} is empty") if isinstance(earlier, Empty) else earlier
        return answer_to(reference, answers) if reference.key in shown else 0

    for score in scores:
        result = calculate(score.formula, look_up) if score.formula else _mean_or_sum(score, form, answers)
        results[score.key] = Empty(result.reason) if isinstance(result, NoValue) else result
    return results


def _mean_or_sum(score: OwnScore, form: Instrument, answers: Answers) -> float | NoValue:
    points = [
        each
        for key in score.items
        if key in answers and (each := _points(score, form, key, answers[key])) is not None
    ]
    if len(points) < score.min_answered:
        return NoValue(
            f"{len(points)} of {len(score.items)} items answered, and it needs {score.min_answered}"
        )
    return float(sum(points) / len(points) * (len(score.items) if score.rule == "sum" else 1))


def _points(score: OwnScore, form: Instrument, key: str, answer: float) -> Fraction | None:
    value, bounds = Fraction(str(answer)), form.items[key].bounds
    if key not in score.reverse and not score.rescale:
        return value
    if bounds is None or bounds[0] == bounds[1]:  # An earlier version of the item may have had no range.
        return None
    low, high = (Fraction(str(each)) for each in bounds)
    if key in score.reverse:
        value = low + high - value
    return 100 * (value - low) / (high - low) if score.rescale else value


def _definition(form: Instrument, score: OwnScore) -> ScoreDefinition:
    if score.formula:
        rule, extent = f"Formula: {' '.join(score.formula.text.split())}", None
    else:
        reversed_items = f", with {', '.join(score.reverse)} reversed" if score.reverse else ""
        rescaled = ", each from 0 to 100" if score.rescale else ""
        rule = (
            f"The {score.rule} of {', '.join(score.items)}{reversed_items}{rescaled}. {_needs(form, score)}"
        )
        extent = _extent(form, score)
    return ScoreDefinition(score.key, score.label, extent, rule, better=score.better, kind=score.kind)


def _needs(form: Instrument, score: OwnScore) -> str:
    if score.min_answered == len(score.items):
        text = "Needs all of them."
    else:
        text = f"Needs {score.min_answered} of them{', and blanks are prorated' * (score.rule == 'sum')}."
    conditional = [key for key in score.items if form.items[key].show_if]
    if len(score.items) - len(conditional) < score.min_answered:
        text += f" Whoever is not asked {', '.join(conditional)} may therefore have no score."
    return text


def _extent(form: Instrument, score: OwnScore) -> tuple[float, float] | None:
    """The extremes come from answering only the items that reach furthest, as few as are needed."""
    bounds = [each for key in score.items if (each := (0, 100) if score.rescale else form.items[key].bounds)]
    if len(bounds) < len(score.items):
        return None
    lows, highs = (sorted(ends) for ends in zip(*bounds, strict=True))
    count, needed = len(score.items) if score.rule == "sum" else 1, score.min_answered
    return (sum(lows[:needed]) * count / needed, sum(highs[-needed:]) * count / needed)
