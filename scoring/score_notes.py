"""What exports and scored files say beside a form's scores."""

from collections import defaultdict
from collections.abc import Mapping

from scoring import engine

APPROXIMATE = "approximate"


def approximations(method: engine.Method) -> list[str]:
    """The keys of the scores that need a column to say what they are, as a CSV has no labels."""
    if method.instrument.is_own:
        return []
    return [score.key for score in method.scores if APPROXIMATE in score.label]


def why_empty(method: engine.Method, reasons: Mapping[str, str]) -> str:
    """Each reason once, after the scores that it explains, in the order of their columns."""
    keys = defaultdict(list)
    for score in method.scores:
        if score.key in reasons:
            keys[reasons[score.key]].append(score.key)
    return " | ".join(f"{', '.join(own)}: {reason}" for reason, own in keys.items())
