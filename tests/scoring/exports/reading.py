"""Runs the real command, and reads what it wrote."""

import csv
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory

from django.core.management import call_command


def export_bytes(study, *arguments):
    with TemporaryDirectory() as folder:
        path = Path(folder, "export")
        call_command("export_data", str(study), *arguments, "-o", str(path))
        return path.read_bytes()


def csv_rows(content):
    return list(csv.DictReader(StringIO(content.decode(), newline=""), strict=True))


def export_rows(study, *arguments):
    return csv_rows(export_bytes(study, *arguments))


def body(response):
    assert response.status_code == 200
    return b"".join(response.streaming_content)


def cells(rows, *names):
    return [tuple(row[name] for name in names) for row in rows]


def assert_has(row, **expected):
    assert {name: row[name] for name in expected} == expected
