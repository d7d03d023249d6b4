from surveys.instruments import all_instruments


def instrument_choices() -> dict[str, str]:
    """Name the built-in instruments. This is a function so that a new one needs no migration."""
    return {key: instrument.name for key, instrument in all_instruments().items()}
