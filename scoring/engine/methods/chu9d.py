"""Child Health Utility 9D."""

from scoring.engine.method import Method, Results, ScoreDefinition
from scoring.engine.states import ItemStates
from scoring.engine.value_sets.table import ValueSet
from surveys.instruments import Answers, Instrument


def build(instrument: Instrument) -> Method:
    states = ItemStates(instrument)

    def compute(answers: Answers, value_set: ValueSet | None) -> Results:
        return {"state": states.state(answers), "utility": states.utility(answers, value_set)}

    return Method(
        instrument=instrument,
        version="chu9d/1",
        scores=(states.definition, ScoreDefinition("utility", "Utility", None, states.missing_rule)),
        headline=("utility",),
        compute=compute,
        dimensions=states.dimensions,
        default_value_set="uk2012",
    )
