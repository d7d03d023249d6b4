from collections.abc import Mapping
from functools import lru_cache
from importlib import import_module

from core.errors import QolectError
from scoring.engine import methods, own_forms
from scoring.engine.method import Method, Scores
from scoring.engine.value_sets.checks import check_value_set
from scoring.engine.value_sets.reader import read_table
from scoring.engine.value_sets.table import ValueSet
from surveys.instruments import Answers, Instrument, get_instrument


def score(instrument: str, answers: Answers, value_set: ValueSet | None = None) -> Scores:
    """Check one form's answers and score them, with the instrument's default value set unless given one."""
    method = get_method(instrument)
    method.instrument.check_answers(answers)
    return method.score(answers, value_set)


def get_method(instrument: str) -> Method:
    """Return how a built-in instrument is scored."""
    return method_of(get_instrument(instrument))


@lru_cache(maxsize=500)
def method_of(instrument: Instrument, answered_in: Instrument | None = None) -> Method:
    """Return how any form is scored. `answered_in` is the earlier version in which answers were given."""
    if not instrument.method:
        return own_forms.build(instrument, answered_in or instrument)
    method: Method = import_module(f"{methods.__name__}.{instrument.method}").build(instrument)
    return method


def builtin_value_sets(instrument: str) -> Mapping[str, ValueSet]:
    """The instrument's built-in value sets by key, the default first."""
    return get_method(instrument).builtin_value_sets


def read_value_set(instrument: str, text: str, key: str, citation: str = "") -> ValueSet:
    """Read and check a study's own table, given as CSV text."""
    method = get_method(instrument)
    if not method.has_utility:
        raise QolectError(f"{method.instrument.name} has no utility, so it takes no value set.")
    kind, rows = read_table(text, method.dimensions)
    value_set = ValueSet(
        instrument=instrument,
        key=key,
        citation=citation,
        status="supplied",
        evidence="The study's own table. Qolect checked its layout and range, not its source.",
        kind=kind,
        rows=rows,
    )
    return check_value_set(value_set, method.dimensions)
