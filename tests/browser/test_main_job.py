"""From a link in a browser to scores in a downloaded file. Every expected score is worked out beside it."""

import csv

import pytest

from scoring.actions.value_sets import add_value_set, use_value_set
from tests.browser.helpers import follow, sign_in
from tests.browser.participant import fill_link
from tests.factories import TESTER, every_item, link_of, make_participant, make_staff, make_study
from tests.scoring.tables import D15_TEST_TABLE

BEST_SF36 = {
    **dict.fromkeys(["q1", "q2", "q6", "q7", "q8", "q9a", "q9d", "q9e", "q9h", "q11b", "q11d"], 1),
    **dict.fromkeys([f"q3{letter}" for letter in "abcdefghij"], 3),
    **dict.fromkeys(["q4a", "q4b", "q4c", "q4d", "q5a", "q5b", "q5c"], 2),
    **dict.fromkeys(["q9b", "q9c", "q9f", "q9g", "q9i"], 6),
    **dict.fromkeys(["q10", "q11a", "q11c"], 5),
}
CHILD = {
    "pedsql_child": every_item("pedsql_child", 1) | {"physical1": 4, "school5": 0},
    "chu9d": every_item("chu9d", 1) | {"sad": 2, "sleep": 4},
}
PARENT = {
    "pedsql_parent": {
        key: 2 for key in every_item("pedsql_parent", 2) if key not in ("social1", "social2", "social3")
    }
}
ADULT = {"sf36": BEST_SF36 | {"q1": 2, "q3a": 1, "q7": 3}, "d15": every_item("d15", 1) | {"sleep": 3}}

EXPECTED = {
    "pedsql_child_physical": 65.625,  # 7 x 75 / 8
    "pedsql_child_school": 80,  # (4 x 75 + 100) / 5
    "pedsql_child_psychosocial": 76.666667,  # (14 x 75 + 100) / 15
    "pedsql_child_total": 72.826087,  # (21 x 75 + 100) / 23
    "pedsql_parent_total": 50,
    "chu9d_utility": 0.9074,  # 1 - 0.0420 - 0.0506
    "sf36_pf": 90,  # 9 x 100 / 10
    "sf36_gh": 97,  # (85 + 4 x 100) / 5
    "sf36_rand_gh": 95,  # (75 + 4 x 100) / 5
    "sf36_bp": 72,  # (64 + 80) / 2
    "sf36_rand_bp": 80,  # (60 + 100) / 2
    "sf36_state": 211211,
    "sf36_utility": 0.923,  # 1 - 0.035 - 0.042
    "d15_sleep_value": 0.5124,
    "d15_profile_mean": 0.967493,  # (14 + 0.5124) / 15
    "d15_utility": 0.98,  # two steps of the test table
}


def test_five_forms_are_answered_online_and_downloaded_scored(new_page):
    study = make_study()
    add_value_set(study, "d15", key="test", table=D15_TEST_TABLE, citation="", by=TESTER)
    use_value_set(study, "d15", "test", by=TESTER)
    child, adult = make_participant(study, "C1", age=8), make_participant(study, "A1", age=52)

    phone = new_page(viewport={"width": 360, "height": 740})
    fill_link(phone, link_of(child), CHILD)
    fill_link(phone, link_of(child, "parent"), PARENT)
    fill_link(phone, link_of(adult), ADULT)

    office = new_page()
    sign_in(office, make_staff(study))
    follow(office, "Forms", "Complete")
    office.locator("#action-toggle").check()
    with office.expect_download() as download:
        office.get_by_role("button", name="Go").click()

    rows = list(csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines()))
    found = {
        column: cell for row in rows for column, cell in row.items() if column.startswith(row["instrument"])
    }
    assert len(rows) == 5
    assert {column: float(found[column]) for column in EXPECTED} == pytest.approx(EXPECTED, abs=1e-9)
    assert found["pedsql_parent_social"] == ""
    assert "2 of 5 items" in found["pedsql_parent_why"]
    assert (found["sf36_value_set"], found["sf36_value_set_status"]) == ("uk2004", "provisional")
