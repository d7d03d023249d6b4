import csv

import pytest

from surveys.documents.reader import read_document
from surveys.instruments import all_instruments
from tests.surveys.wording.documents import own_texts, typed


def read(document):
    return {reading.instrument.key: reading.texts for reading in read_document(document)}


@pytest.fixture(scope="session")
def real_documents(shared):
    return {path.stem: path.read_text("utf-8") for path in (shared / "questionnaires").glob("*.txt")}


@pytest.fixture(scope="session")
def expected(shared):
    with (shared / "questionnaires/expected.csv").open(encoding="utf-8") as file:
        return {(row["instrument"], row["key"]): row["text"] for row in csv.DictReader(file)}


@pytest.fixture(scope="session")
def real_wordings(real_documents):
    """As read from the documents as they are, which test_real_documents.py checks."""
    return {key: texts for document in real_documents.values() for key, texts in read(document).items()}


@pytest.fixture(scope="session", params=["own", "real"])
def wordings(request):
    if request.param == "real":
        return request.getfixturevalue("real_wordings")
    return {key: own_texts(key) for key in all_instruments()}


@pytest.fixture
def folder(tmp_path):
    """A document for each instrument."""
    for key in all_instruments():
        (tmp_path / f"{key}.txt").write_text(typed(key), "utf-8")
    return tmp_path
