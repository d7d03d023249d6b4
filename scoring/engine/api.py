from collections.abc import Mapping
from functools import cache
from importlib import import_module
from importlib.util import find_spec

from core.errors import QolectError
from scoring.engine import methods
from scoring.engine.method import Method, Scores
from scoring.engine.value_sets.checks import check_value_set
from scoring.engine.value_sets.reader import read_table
from scoring.engine.value_sets.table import ValueSet
from surveys.instruments import Answers, get_instrument


def score(instrument: str, answers: Answers, value_set: ValueSet | None = None) -> Scores:
    """Check one form's answers and score them, with the instrument's default value set unless given one."""
    method = get_method(instrument)
    method.instrument.check_answers(answers)
    return method.score(answers, value_set)


@cache
def get_method(instrument: str) -> Method:
    """How an instrument is scored. See `scoring.engine.methods` for how its module is found."""
    structure = get_instrument(instrument)
    for name in (instrument, instrument.partition("_")[0]):
        if spec := find_spec(f"{methods.__name__}.{name}"):
            method: Method = import_module(spec.name).build(structure)
            return method
    raise QolectError(f"{structure.name} has no scoring module: add scoring/engine/methods/{instrument}.py.")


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
