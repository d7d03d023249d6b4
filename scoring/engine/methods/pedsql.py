"""PedsQL 4.0 Generic Core Scales. The child's and the parent's report are scored alike."""

from scoring.engine.method import Method, Results
from scoring.engine.scales import Scale, equal_steps
from scoring.engine.value_sets.table import ValueSet
from surveys.instruments import Answers, Instrument

# Each score's label, and the sections whose items it pools. A summary is not a mean of scales.
SCORES = {
    "physical": ("Physical functioning", ["physical"]),
    "emotional": ("Emotional functioning", ["emotional"]),
    "social": ("Social functioning", ["social"]),
    "school": ("School functioning", ["school"]),
    "psychosocial": ("Psychosocial summary", ["emotional", "social", "school"]),
    "total": ("Total score", ["physical", "emotional", "social", "school"]),
}


def build(instrument: Instrument) -> Method:
    items = {section.key: section.items for section in instrument.sections}
    scales = {
        key: Scale.needing_half(
            {item.key: equal_steps(item, best_first=True) for name in sections for item in items[name]}
        )
        for key, (_, sections) in SCORES.items()
    }

    def compute(answers: Answers, value_set: ValueSet | None) -> Results:
        return {key: scale.mean(answers) for key, scale in scales.items()}

    return Method(
        instrument=instrument,
        version="pedsql/1",
        scores=tuple(scales[key].define(key, label) for key, (label, _) in SCORES.items()),
        headline=("total", "physical", "psychosocial"),
        compute=compute,
    )
