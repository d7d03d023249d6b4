"""The 15D. Its valuation table is the author's to give out, so a study loads its own."""

from scoring.engine.method import Method, Results, ScoreDefinition
from scoring.engine.scales import Scale
from scoring.engine.states import ItemStates
from scoring.engine.value_sets.table import ValueSet
from surveys.instruments import Answers, Instrument

# Each dimension's name and the values of levels 1 to 5 (Healthcare 2023;11:1099).
# They draw the profile. They are not the weights of the 15D score, which cannot be derived from them.
LEVEL_VALUES = {
    "move": ("Mobility", [1.0000, 0.7129, 0.4729, 0.2526, 0.0780]),
    "see": ("Vision", [1.0000, 0.7840, 0.4901, 0.3137, 0.1089]),
    "hear": ("Hearing", [1.0000, 0.7497, 0.4611, 0.2353, 0.1003]),
    "breath": ("Breathing", [1.0000, 0.6976, 0.4771, 0.2581, 0.0879]),
    "sleep": ("Sleeping", [1.0000, 0.7615, 0.5124, 0.3015, 0.1115]),
    "eat": ("Eating", [1.0000, 0.6462, 0.4267, 0.1984, 0.0710]),
    "speech": ("Speech", [1.0000, 0.7033, 0.4322, 0.2471, 0.1298]),
    "excret": ("Excretion", [1.0000, 0.6845, 0.3958, 0.1764, 0.0558]),
    "uact": ("Usual activities", [1.0000, 0.7210, 0.4133, 0.2182, 0.0785]),
    "mental": ("Mental function", [1.0000, 0.6434, 0.3750, 0.1956, 0.0489]),
    "disco": ("Discomfort and symptoms", [1.0000, 0.7024, 0.3960, 0.2083, 0.0617]),
    "depr": ("Depression", [1.0000, 0.7651, 0.5148, 0.3053, 0.1576]),
    "distr": ("Distress", [1.0000, 0.7251, 0.4786, 0.2633, 0.1255]),
    "vital": ("Vitality", [1.0000, 0.7713, 0.5152, 0.2957, 0.1253]),
    "sex": ("Sexual activity", [1.0000, 0.7095, 0.4424, 0.2486, 0.1318]),
}
PROFILE_MEAN_NEEDS = 12


def build(instrument: Instrument) -> Method:
    states = ItemStates(instrument)
    points = {
        key: dict(zip(item.codes, LEVEL_VALUES[key][1], strict=True))
        for key, item in instrument.items.items()
    }
    scales, labels = {}, {}
    for key in points:
        scales[f"{key}_value"] = Scale({key: points[key]}, needs=1)
        labels[f"{key}_value"] = f"{LEVEL_VALUES[key][0]} (level value)"
    scales["profile_mean"] = Scale(points, needs=PROFILE_MEAN_NEEDS)
    labels["profile_mean"] = "Profile mean (approximate)"

    def compute(answers: Answers, value_set: ValueSet | None) -> Results:
        return {
            "state": states.state(answers),
            **{key: scale.mean(answers) for key, scale in scales.items()},
            "utility": states.utility(answers, value_set),
        }

    utility_rule = f"Needs all {len(points)} items, and a value set loaded by the study."
    return Method(
        instrument=instrument,
        version="d15/1",
        scores=(
            states.definition,
            *(scale.define(key, labels[key]) for key, scale in scales.items()),
            ScoreDefinition("utility", "15D score (utility)", None, utility_rule),
        ),
        headline=("utility", "profile_mean"),
        compute=compute,
        dimensions=states.dimensions,
    )
