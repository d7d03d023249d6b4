"""What a user can say about a file that the file cannot say for itself."""

from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

from core.files.dates import DATE_ORDERS
from surveys.instruments import all_instruments

CODINGS = {
    "printed": "the codes printed on the form",
    "one-based": "counted from 1",
    "yes1-no0": "printed codes, but yes is 1 and no is 0",
    "0-100": "from 0 to 100, where 100 is best",
    "labels": "answers written as words",
}


@dataclass(frozen=True)
class ReadingOptions:
    """Holds only what JSON can, so that it can be handed to a background job."""

    coding: str = ""
    missing: Sequence[str] = ()
    date_order: str = ""
    # Pairs of a column and the item or field that it holds. An empty column says that there is none.
    map: Sequence[tuple[str, str]] = ()
    # Pairs of the file's name for a visit and the study's.
    map_visit: Sequence[tuple[str, str]] = ()
    sheet: str = ""
    encoding: str = ""

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        return cls(**{field.name: given[field.name] for field in fields(cls) if given.get(field.name)})


def split_list(text: str) -> list[str]:
    return [part.strip() for part in text.split(",") if part.strip()]


def add_instrument_argument(parser: ArgumentParser, *, own: str) -> None:
    parser.add_argument("instrument", metavar="INSTRUMENT", help=f"{', '.join(all_instruments())}, or {own}")


def add_file_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a CSV, TSV or xlsx file, or - for standard input")
    parser.add_argument(
        "--map",
        action="append",
        type=split_pair,
        metavar="COLUMN=ITEM",
        help="read this column as this item or field; =ITEM says that the file has none (repeatable)",
    )
    parser.add_argument(
        "--date-order", choices=DATE_ORDERS, help="whether 03/04/2026 begins with day or month"
    )
    parser.add_argument("--sheet", metavar="NAME", help="the sheet to read, where several could be meant")
    parser.add_argument("--encoding", metavar="NAME", help="for text in a code page other than Windows-1252")


def add_answer_options(parser: ArgumentParser) -> None:
    parser.add_argument("--coding", choices=CODINGS, help="how the answers are numbered")
    parser.add_argument(
        "--missing",
        action="extend",
        type=split_list,
        metavar="VALUES",
        help="values that stand for no answer, as in --missing=98,99",
    )


def split_pair(text: str) -> tuple[str, str]:
    left, sign, right = text.rpartition("=")
    if not (sign and right.strip()):
        raise ArgumentTypeError(f"{text!r} needs the file's name for it, then =, then Qolect's")
    return left.strip(), right.strip()
