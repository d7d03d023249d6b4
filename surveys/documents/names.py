"""How the instruments name themselves in a document."""

import re

from surveys.instruments import Instrument

# How a form may name itself, besides the first word of its name here.
_OTHER_NAMES = {
    "PedsQL": r"P(?:a?e)diatric Quality of Life",
    "CHU9D": r"Child Health Utility|CHU[ -]9D",
    "SF-36": r"(?:SF|RAND)[ -]?36|36[ -]Item",
}


def is_named(instrument: Instrument, text: str) -> bool:
    name = instrument.name.split()[0]
    return bool(re.search(rf"\b(?:{name}|{_OTHER_NAMES.get(name, name)})", text, re.IGNORECASE))
