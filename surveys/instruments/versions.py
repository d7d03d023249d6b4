"""Says whether a new version of a form leaves the answers to an old one meaningful."""

from collections.abc import Iterator

from surveys.instruments.items import Item
from surveys.instruments.structure import Instrument


def objections(old: Instrument, new: Instrument) -> Iterator[str]:
    """Wording, order, conditions and scores may change, and items, choices and ranges may grow."""
    if new.respondent != old.respondent:
        yield f"Its respondent must stay {old.respondent}, who gave the answers so far."
    for key, item in old.items.items():
        if key not in new.items:
            yield f"The item {key} cannot be removed or renamed. To stop asking it, give it the condition 0."
        elif objection := _objection(old, new, item, new.items[key]):
            yield f"The item {key} {objection}"


def _objection(old_form: Instrument, new_form: Instrument, old: Item, new: Item) -> str:
    if new.type != old.type:
        return f"must stay of the type {old.type}."
    if lost := [str(code) for code in old.codes if code not in new.codes]:
        return f"must keep its choice {lost[0]}."
    if old.is_numeric and not new.is_numeric:
        return "has numbers for codes, so a new choice needs one too."
    codes_by_text = {new_form.practice[new.option_key(code)].casefold(): code for code in new.codes}
    for code in old.codes:
        was, now = (form.practice[old.option_key(code)].casefold() for form in (old_form, new_form))
        if was != now and was in codes_by_text:
            return f"cannot give the text of its code {code} to the code {codes_by_text[was]}."
    if old.type == "scale" and (new.min, new.max) != (old.min, old.max):
        return f"must keep its ends, {old.min} and {old.max}, which give each point its meaning."
    raised = new.min is not None and (old.min is None or new.min > old.min)
    lowered = new.max is not None and (old.max is None or new.max < old.max)
    return "cannot get a narrower range, which earlier answers may lie outside." if raised or lowered else ""
