"""Tells a participant what a question takes, in words that a child can read."""

from datetime import date

from django.utils.formats import date_format
from django.utils.translation import gettext as _

from surveys.instruments import Item
from surveys.instruments.items import LONGEST_ANSWER, as_number


def day_in_words(day: str) -> str:
    return date_format(date.fromisoformat(day), "j F Y")


def hint(item: Item) -> str:
    """This stands under the question."""
    if item.type == "choices":
        return _("You can choose more than one.")
    if item.type == "text":
        return _("You can write up to %(most)s characters.") % {"most": LONGEST_ANSWER}
    if item.type == "date":
        return _days(item)
    if item.type == "number":
        return f"{_('Type a number.')} {_numbers(item)}".strip()
    return "" if item.type == "choice" else f"{_('Type a whole number.')} {_numbers(item)}".strip()


def correction(item: Item, typed: str) -> str:
    """This is shown when what was typed or ticked is no answer."""
    if item.type == "choices":
        return _("You chose “None of these” and something else too. Please keep just one or the other.")
    if item.type == "text":
        message = _("That is a little too long. It has %(count)s characters, and there is room for %(most)s.")
        return message % {"count": len(typed), "most": LONGEST_ANSWER}
    if item.type == "date":
        message = _("Please check the date. It needs a real day, a month and a year with four digits.")
        return f"{message} {_days(item)}".strip()
    number = as_number(typed)
    if number is not None and item.max is not None and number > item.max:
        message = _("That number is too big.")
    elif number is not None and item.min is not None and number < item.min:
        message = _("That number is too small.")
    elif item.type == "number":
        message = _("Please check your number. Write it in digits, like 3 or 2.5.")
    else:
        message = _("Please check your number. Write a whole number in digits, with no dots or commas.")
    return f"{message} {_numbers(item)}".strip()


def _numbers(item: Item) -> str:
    ends = {"low": item.min, "high": item.max}
    if item.min is None:
        return "" if item.max is None else _("It can be %(high)s or less.") % ends
    if item.max is None:
        return _("It can be %(low)s or more.") % ends
    return _("It can be from %(low)s to %(high)s.") % ends


def _days(item: Item) -> str:
    low, high = (day_in_words(day) if day else "" for day in (item.min, item.max))
    ends = {"low": low, "high": high}
    if not low:
        return high and _("It can be %(high)s or earlier.") % ends
    if not high:
        return _("It can be %(low)s or later.") % ends
    return _("It can be from %(low)s to %(high)s.") % ends
