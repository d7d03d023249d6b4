from surveys.instruments import all_instruments


def instrument_choices() -> dict[str, str]:
    """A callable, so that a new instrument needs no migration."""
    return {key: instrument.name for key, instrument in all_instruments().items()}
