"""SF-36 version 1: the standard scales and their two summaries, the RAND scales, and SF-6D."""

from scoring.engine.method import Method, Results
from scoring.engine.methods.sf36 import sf6d, summaries
from scoring.engine.methods.sf36.scales import RandScales, StandardScales
from scoring.engine.value_sets.table import ValueSet
from surveys.instruments import Answers, Instrument


def build(instrument: Instrument) -> Method:
    standard, rand, states = StandardScales(instrument), RandScales(instrument), sf6d.States(instrument)

    def compute(answers: Answers, value_set: ValueSet | None) -> Results:
        assert value_set is not None, "SF-6D has a default value set"
        scales = standard.score(answers)
        return {
            **scales,
            **summaries.score(scales),
            **rand.score(answers),
            **states.score(answers, value_set),
        }

    return Method(
        instrument=instrument,
        version="sf36/1",
        scores=(*standard.definitions, *summaries.DEFINITIONS, *rand.definitions, *sf6d.DEFINITIONS),
        headline=("pcs", "mcs", "utility"),
        compute=compute,
        dimensions=sf6d.DIMENSIONS,
        default_value_set="uk2004",
    )
