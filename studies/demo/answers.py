"""Invented answers that hang together: they follow a person's health, which drifts from visit to visit."""

from dataclasses import dataclass
from random import Random
from statistics import NormalDist
from typing import Any

from scoring.engine.methods.sf36.scales import BEST_FIRST
from surveys.instruments import Instrument

_ABOUT_THE_MIND = (
    *("emotional", "social", "school", "worried", "sad", "annoyed", "sleep"),
    *("q5", "q6", "q9", "q10", "mental", "depr", "distr"),
)
# People lean this far towards the best answer. Few have trouble with most of the 15D's dimensions.
_LEANING = {"pedsql_child": 0.85, "pedsql_parent": 0.75, "chu9d": 1.0, "sf36": 0.55, "d15": 1.3}


@dataclass(frozen=True)
class Health:
    """Health is in standard deviations from the average, and higher is better."""

    body: float
    mind: float

    @classmethod
    def draw(cls, random: Random) -> "Health":
        general = random.gauss(0, 0.8)
        return cls(general + random.gauss(0, 0.6), general + random.gauss(0, 0.6))

    def shifted(self, random: Random, *, by: float, spread: float) -> "Health":
        return Health(self.body + random.gauss(by, spread), self.mind + random.gauss(by, spread))


def invent_answers(instrument: Instrument, health: Health, random: Random) -> dict[str, int]:
    answers = {}
    for key, item in instrument.items.items():
        level = health.mind if key.startswith(_ABOUT_THE_MIND) else health.body
        wellness = NormalDist().cdf(_LEANING[instrument.key] + 0.5 * level + random.gauss(0, 0.5))
        worst_first = item.codes if instrument.key == "sf36" and key not in BEST_FIRST else item.codes[::-1]
        answers[key] = worst_first[min(int(wellness * len(worst_first)), len(worst_first) - 1)]
    return answers


def invent_care(health: Health, random: Random) -> dict[str, Any]:
    """Answer the demo's own form, in care.toml. None stands for an item that is skipped."""
    need = NormalDist().cdf(-health.body)
    visits = sum(random.random() < need / 2 for _ in range(5))
    return {
        "doctor": int(visits > 0),
        **({"visits": visits} if visits else {}),
        "others": [code for code in ("nurse", "physio", "hospital") if random.random() < need / 2],
        "pain": min(10, max(0, round(7 * need + random.gauss(0, 1)))),
        "remarks": "Evenings are the hardest." if random.random() < 0.1 else None,
    }
