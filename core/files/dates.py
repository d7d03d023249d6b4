"""Reads the dates of one file. The order of day and month comes from the file or the user, never a guess."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta

from core.errors import QolectError
from core.files.findings import Findings, quoted
from core.files.spelling import fold

DATE_ORDERS = {"dmy": "Day first (31/01/2026)", "mdy": "Month first (01/31/2026)"}
MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
LONGEST_DATE = 100
SPREADSHEET_DAY_ZERO = date(1899, 12, 30)

_TIME = re.compile(r"(t|,? +|:)\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|gmt|[+-]\d\d(:?\d\d)?)?$")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]* +")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.] ?(\d\d?)[-/.] ?(\d\d?)\.?|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)\.?")
_SERIAL = re.compile(r"(\d{5})([.,]\d+)?")
_DAY, _MONTH, _GAP = r"(?P<day>\d\d?)(st|nd|rd|th)?", r"(?P<month>[a-z]{3,9})", "[-/., ]"
_WITH_MONTH_NAME = (
    re.compile(rf"{_DAY}{_GAP}*{_MONTH}{_GAP}*(?P<year>\d{{4}}|\d\d)"),
    re.compile(rf"{_MONTH}{_GAP}*{_DAY}{_GAP}+(?P<year>\d{{4}}|\d\d)"),
    re.compile(rf"(?P<year>\d{{4}}){_GAP}*{_MONTH}{_GAP}*{_DAY}"),
)


class DateReader:
    def __init__(self, cells: Iterable[tuple[int, str, str]], order: str, problems: Findings) -> None:
        """Settle the order of day and month from every date of the file, given as row, column and text."""
        self.order = order
        self._known: dict[str, date | None] = {}
        first_places: dict[str, tuple[int, str, str]] = {}
        for row, column, cell in cells:
            first_places.setdefault(cell, (row, column, cell))
        texts = [_without_time(cell) for cell in first_places]
        # Excel converts the dates that fit its own order, rightly or not, and leaves the rest as text.
        self.spellings_mixed = all(any(map(each.fullmatch, texts)) for each in (_YEAR_FIRST, _YEAR_LAST))
        if not order:
            self._settle_order(first_places.values(), problems)

    def read(self, cell: str) -> date | None:
        """Return None if the order is unsettled, which has been reported for the file as a whole."""
        if cell not in self._known:
            try:
                self._known[cell] = self._parse(_without_time(cell))
            except ValueError:
                read_as = (
                    f" when read {DATE_ORDERS[self.order].lower()}" if self._turns_on_order(cell) else ""
                )
                raise QolectError(f"{quoted(cell)} is not a date{read_as}. Write it as 2026-01-31.") from None
        return self._known[cell]

    def is_unsettled(self, cell: str) -> bool:
        return not self.order and bool(_order_shown(cell))

    def _turns_on_order(self, cell: str) -> bool:
        return bool(self.order and _YEAR_LAST.fullmatch(_without_time(cell)))

    def _settle_order(self, cells: Iterable[tuple[int, str, str]], problems: Findings) -> None:
        first: dict[str, tuple[int, str, str]] = {}
        for row, column, cell in cells:
            first.setdefault(_order_shown(cell), (row, column, cell))
        option = "--date-order dmy or --date-order mdy"
        if "dmy" in first and "mdy" in first:
            (row, _, cell), (other_row, _, other) = first["dmy"], first["mdy"]
            problems.add(
                f"The dates are in two orders: {quoted(cell)} in row {row} has the day first, and "
                f"{quoted(other)} in row {other_row} the month. Write them all as 2026-01-31."
            )
        elif "dmy" in first or "mdy" in first:
            self.order = "dmy" if "dmy" in first else "mdy"
        elif "open" in first:
            row, column, cell = first["open"]
            problems.add(
                f"Nothing in the file shows whether dates such as {quoted(cell)} (row {row}) have the day "
                "or the month first.",
                column=column,
                option=option,
            )

    def _parse(self, text: str) -> date | None:
        if match := _YEAR_FIRST.fullmatch(text):
            return _day(*filter(None, match.groups()))
        if match := _YEAR_LAST.fullmatch(text):
            first, _, second, year = match.groups()
            if not self.order and _order_shown(text):
                return None
            return _day(year, first, second) if self.order == "mdy" else _day(year, second, first)
        if match := _SERIAL.fullmatch(text):
            return SPREADSHEET_DAY_ZERO + timedelta(days=int(match[1]))
        for pattern in _WITH_MONTH_NAME:
            if match := pattern.fullmatch(text):
                for number, month in enumerate(MONTHS, start=1):
                    if month.startswith(match["month"]):
                        return _day(match["year"], str(number), match["day"])
        raise ValueError(text)


def _without_time(cell: str) -> str:
    text = fold(cell)
    # Looking for a time in a long text would take minutes, and no date is that long.
    return _WEEKDAY.sub("", _TIME.sub("", text)) if len(text) <= LONGEST_DATE else ""


def _order_shown(cell: str) -> str:
    """Return `dmy`, `mdy`, `open` if it could be either, or nothing if the order makes no difference."""
    match = _YEAR_LAST.fullmatch(_without_time(cell))
    if not match:
        return ""
    first, second = int(match[1]), int(match[3])
    if match[2] == "-" and len(match[4]) == 2:  # A date such as 26-03-04 may well begin with its year.
        return "open"
    if first <= 12 and second <= 12:
        return "" if first == second else "open"
    return "dmy" if second <= 12 and first <= 31 else "mdy" if first <= 12 and second <= 31 else ""


def _day(year: str, month: str, day: str) -> date:
    number = int(year)
    if len(year) == 2:  # Two digits stand for the latest such year, up to next year.
        latest = datetime.now(UTC).year + 1
        number = latest - (latest - number) % 100
    if not 1900 <= number < 2200:
        raise ValueError(year)
    return date(number, int(month), int(day))
