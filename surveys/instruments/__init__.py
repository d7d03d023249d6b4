"""What a questionnaire is. The built-in ones have a TOML file each here, and `own_forms` reads a study's."""

from surveys.instruments.items import Answers, Item
from surveys.instruments.loader import all_instruments, get_instrument
from surveys.instruments.structure import Instrument, Section

__all__ = ["Answers", "Instrument", "Item", "Section", "all_instruments", "get_instrument"]
