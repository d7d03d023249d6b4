"""The eight scales, by RAND's rules and by the standard ones (Ware 1993)."""

from collections.abc import Iterable

from scoring.engine.method import Empty
from scoring.engine.scales import Points, Scale, equal_steps
from surveys.instruments import Answers, Instrument

SCALES = {
    "pf": ("Physical functioning", ["q3a", "q3b", "q3c", "q3d", "q3e", "q3f", "q3g", "q3h", "q3i", "q3j"]),
    "rp": ("Role, physical", ["q4a", "q4b", "q4c", "q4d"]),
    "bp": ("Bodily pain", ["q7", "q8"]),
    "gh": ("General health", ["q1", "q11a", "q11b", "q11c", "q11d"]),
    "vt": ("Vitality", ["q9a", "q9e", "q9g", "q9i"]),
    "sf": ("Social functioning", ["q6", "q10"]),
    "re": ("Role, emotional", ["q5a", "q5b", "q5c"]),
    "mh": ("Mental health", ["q9b", "q9c", "q9d", "q9f", "q9h"]),
}
RAND_SCALES = SCALES | {"hc": ("Health change", ["q2"])}
BEST_FIRST = {"q1", "q2", "q6", "q7", "q8", "q9a", "q9d", "q9e", "q9h", "q11b", "q11d"}

# Where the standard points are not equal steps.
STANDARD_POINTS: dict[str, Points] = {
    "q1": {1: 100, 2: 85, 3: 60, 4: 25, 5: 0},
    "q7": {1: 100, 2: 88, 3: 64, 4: 42, 5: 24, 6: 0},
}
# The standard points of q8 depend on q7, and are equal steps only where q7 is blank.
Q8_WITH_NO_PAIN: Points = {1: 100, 2: 60, 3: 40, 4: 20, 5: 0}
Q8_WITH_PAIN: Points = {1: 80, 2: 60, 3: 40, 4: 20, 5: 0}
NO_PAIN = 1


class RandScales:
    def __init__(self, instrument: Instrument) -> None:
        self.scales = {
            f"rand_{key}": Scale(_equal_steps(instrument, items), needs=1)
            for key, (_, items) in RAND_SCALES.items()
        }
        self.definitions = [
            self.scales[f"rand_{key}"].define(f"rand_{key}", f"{label} (RAND)")
            for key, (label, _) in RAND_SCALES.items()
        ]

    def score(self, answers: Answers) -> dict[str, float | Empty]:
        return {key: scale.mean(answers) for key, scale in self.scales.items()}


class StandardScales:
    def __init__(self, instrument: Instrument) -> None:
        points = _equal_steps(instrument, instrument.items) | STANDARD_POINTS
        self.q7_blank = self._scales(points)
        self.no_pain = self._scales(points | {"q8": Q8_WITH_NO_PAIN})
        self.some_pain = self._scales(points | {"q8": Q8_WITH_PAIN})
        self.definitions = [self.no_pain[key].define(key, label) for key, (label, _) in SCALES.items()]

    def score(self, answers: Answers) -> dict[str, float | Empty]:
        if "q7" not in answers:
            scales = self.q7_blank
        else:
            scales = self.no_pain if answers["q7"] == NO_PAIN else self.some_pain
        return {key: scale.mean(answers) for key, scale in scales.items()}

    @staticmethod
    def _scales(points: dict[str, Points]) -> dict[str, Scale]:
        return {
            key: Scale.needing_half({item: points[item] for item in items})
            for key, (_, items) in SCALES.items()
        }


def _equal_steps(instrument: Instrument, items: Iterable[str]) -> dict[str, Points]:
    return {key: equal_steps(instrument.items[key], best_first=key in BEST_FIRST) for key in items}
