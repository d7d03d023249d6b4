import csv
import io
from dataclasses import dataclass

from django.core.management import call_command

from surveys.instruments import get_instrument

PEDSQL = list(get_instrument("pedsql_child").items)
SF36 = list(get_instrument("sf36").items)
CHU9D = list(get_instrument("chu9d").items)

# Points: physical 100 75 50 25 0 100 75 50, emotional 25 0 100 75 50, social 5 x 75, school 100 100 50 50 0.
PEDSQL_CODES = [0, 1, 2, 3, 4, 0, 1, 2, 3, 4, 0, 1, 2, 1, 1, 1, 1, 1, 0, 0, 2, 2, 4]
# 475 / 8, 250 / 5, 375 / 5, 300 / 5, 925 / 15 and 1400 / 23.
PEDSQL_SCORES = ["59.375", "50", "75", "60", "61.666667", "60.869565"]
PEDSQL_ANSWERS = dict(zip(PEDSQL, PEDSQL_CODES, strict=True))


@dataclass
class Output:
    text: str
    messages: str

    @property
    def rows(self):
        return list(csv.DictReader(io.StringIO(self.text)))


def run(*arguments):
    printed, messages = io.TextIOWrapper(io.BytesIO(), "utf-8"), io.StringIO()
    call_command(*map(str, arguments), stdout=printed, stderr=messages)
    printed.flush()
    return Output(printed.buffer.getvalue().decode(), messages.getvalue())


def as_csv(*rows, separator=",", encoding="utf-8"):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue().encode(encoding)


def as_xlsx(**sheets):
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def pedsql_file(*rows):
    """Each row is a participant, a visit, a date and, unless they are the usual ones, the codes."""
    return as_csv(
        ["participant", "visit", "date", *PEDSQL], *([*row[:3], *(row[3:] or PEDSQL_CODES)] for row in rows)
    )


def pedsql_scores(row):
    names = ("physical", "emotional", "social", "school", "psychosocial", "total")
    return [row[f"pedsql_child_{name}"] for name in names]
