"""The questionnaires' structure and practice wording: one TOML file each, beside this one."""

from surveys.instruments.loader import all_instruments, get_instrument
from surveys.instruments.structure import Answers, Instrument, Item, Section

__all__ = ["Answers", "Instrument", "Item", "Section", "all_instruments", "get_instrument"]
