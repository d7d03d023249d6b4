"""Each instrument's page lists the scores and value sets that the engine defines."""

from itertools import takewhile

import pytest

from scoring import engine
from surveys.instruments import all_instruments
from tests.installation import ROOT

pytestmark = [pytest.mark.one_database, pytest.mark.parametrize("instrument", all_instruments())]

PAGES = ROOT / "docs" / "instruments"


def page_of(instrument):
    (page,) = (text for path in PAGES.glob("*.md") if f"`{instrument}`" in (text := path.read_text("utf-8")))
    return page


def table(page, first_heading):
    """The rows of the Markdown table whose first column has this heading."""
    lines = page.partition(f"\n| {first_heading} |")[2].splitlines()[2:]
    return [line.strip("| ").split(" | ") for line in takewhile(lambda line: line.startswith("|"), lines)]


def shown_range(score):
    if score.range:
        return " to ".join(f"{round(end, 4):g}" for end in score.range)
    return "text" if score.is_text else "by value set"


def test_the_page_lists_every_score(instrument):
    method = engine.get_method(instrument)
    assert f"`{method.version}`" in page_of(instrument)
    assert table(page_of(instrument), "Score") == [
        [f"`{score.key}`", score.label, shown_range(score), score.missing_rule] for score in method.scores
    ]


def test_the_page_lists_every_built_in_value_set(instrument):
    default = engine.get_method(instrument).default_value_set
    assert table(page_of(instrument), "Value set") == [
        [f"`{key}`{' (default)' if key == default else ''}", one.citation, str(one.worst_utility), one.status]
        for key, one in engine.builtin_value_sets(instrument).items()
    ]
