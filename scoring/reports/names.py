"""What scores and items are called in tables, charts and rules."""

from scoring import engine
from surveys.instruments import Instrument
from surveys.markup import to_plain


def score_name(instrument: Instrument, score: engine.ScoreDefinition) -> str:
    """Name the score together with its instrument, for where the context does not show that."""
    return score.label if score.label.startswith(instrument.name) else f"{instrument.name}: {score.label}"


def short_label(score: engine.ScoreDefinition) -> str:
    return score.label.removesuffix(" (level value)")


def item_topic(instrument: Instrument, item: str) -> str:
    """Return the name of the item's dimension, or else its practice wording."""
    method = engine.get_method(instrument.key)
    for score in method.scores:
        if score.key == f"{item}_value":
            return short_label(score)
    if any(dimension.key == item for dimension in method.dimensions):
        return item.capitalize()
    return to_plain(instrument.practice[item])
