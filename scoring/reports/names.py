"""What scores and items are called in tables, charts and rules."""

from django.utils.text import Truncator

from scoring import engine
from surveys.instruments import Instrument
from surveys.markup import to_plain

LONGEST_TOPIC = 100


def score_name(instrument: Instrument, score: engine.ScoreDefinition) -> str:
    """Name the score together with its instrument, for where the context does not show that."""
    return score.label if score.label.startswith(instrument.name) else f"{instrument.name}: {score.label}"


def short_label(score: engine.ScoreDefinition) -> str:
    return score.label.removesuffix(" (level value)")


def item_topic(instrument: Instrument, item: str) -> str:
    """Return the name of the item's dimension, its practice wording, or the start of an own item's text."""
    if instrument.is_own:
        return Truncator(" ".join(to_plain(instrument.practice[item]).split())).chars(LONGEST_TOPIC)
    method = engine.method_of(instrument)
    for score in method.scores:
        if score.key == f"{item}_value":
            return short_label(score)
    if any(dimension.key == item for dimension in method.dimensions):
        return item.capitalize()
    return to_plain(instrument.practice[item])
