"""A study's own table: how it is read, what is refused, and what is taken with a warning."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.errors import QolectError
from scoring import engine
from tests.scoring.engine.forms import CHU9D_ITEMS, D15_ITEMS, best

SF6D_LEVELS = {"physical": 6, "role": 4, "social": 5, "pain": 6, "mental": 5, "vitality": 5}


def table(levels, numbers, kind="decrement"):
    """CSV in which every dimension has the same made-up numbers."""
    rows = [f"{name},{n + 1},{numbers[n]}" for name, count in levels.items() for n in range(count)]
    return "\n".join([f"dimension,level,{kind}", *rows, ""])


def chu9d_table(numbers, kind="decrement"):
    return table(dict.fromkeys(CHU9D_ITEMS, 5), numbers, kind)


def d15_table(numbers):
    return table(dict.fromkeys(D15_ITEMS, 5), numbers, "contribution")


CHU9D = chu9d_table([0, 0.01, 0.02, 0.03, 0.04])
SF6D = table(SF6D_LEVELS, [0, 0.01, 0.02, 0.03, 0.04, 0.05])
SAD_2 = "sad,2,0.01"  # row 8


def read(text, instrument="chu9d"):
    return engine.read_value_set(instrument, text, "ours", "Our licensed copy")


def refused(message):
    return pytest.raises(QolectError, match=re.escape(message))


class TestReading:
    def test_a_table_of_decrements(self):
        ours = read(CHU9D)
        assert (ours.key, ours.citation, ours.status) == ("ours", "Our licensed copy", "supplied")
        assert (ours.best_state, ours.best_utility) == ("111111111", 1)
        assert (ours.worst_state, ours.worst_utility) == ("555555555", 0.64)
        assert ours.warnings == ()
        assert engine.score("chu9d", best("chu9d") | {"sad": 3, "sleep": 5}, ours).values["utility"] == 0.94

    def test_rows_go_by_name_not_by_order(self):
        header, *rows = CHU9D.replace("sleep,5,0.04", "sleep,5,0.25").splitlines()
        ours = read("\n".join([header, *reversed(rows)]))
        assert engine.score("chu9d", best("chu9d") | {"sleep": 5}, ours).values["utility"] == 0.75

    def test_the_most_term_is_optional(self):
        assert read(SF6D, "sf36").worst_utility == 0.75
        ours = read(SF6D + "most,,0.1", "sf36")
        assert (ours.worst_state, ours.worst_utility) == ("645655", 0.65)
        assert engine.score("sf36", best("sf36") | {"q10": 3}, ours).values["utility"] == 0.98
        assert engine.score("sf36", best("sf36") | {"q10": 2}, ours).values["utility"] == 0.87

    @pytest.mark.parametrize(
        "text",
        [
            pytest.param("\ufeff" + CHU9D.replace("\n", "\r\n"), id="Excel's UTF-8"),
            pytest.param(CHU9D.replace("\n", "\r"), id="old Mac line ends"),
            pytest.param(CHU9D.replace(",", ";").replace(".", ","), id="semicolons and decimal commas"),
            pytest.param(CHU9D.replace(",", "\t"), id="tabs"),
            pytest.param(CHU9D.replace(SAD_2, 'sad,2,"0,01"'), id="a quoted decimal comma"),
            pytest.param(CHU9D.replace(SAD_2, "sad,2.0,1E-2"), id="other ways to write a number"),
            pytest.param(CHU9D.upper().replace(",", " , "), id="capitals and spaces"),
            pytest.param(
                "Our table, 2020\n\n" + CHU9D.replace("\n", ",,\n,,\n"), id="a title and empty cells"
            ),
            pytest.param(re.sub(r"(?m)^(\w+),(.*)$", r"\2,\1", CHU9D), id="columns in another order"),
        ],
    )
    def test_as_spreadsheets_save_it(self, text):
        assert read(text).rows == read(CHU9D).rows


class TestRefusals:
    @pytest.mark.parametrize(
        ("row", "message"),
        [
            ("happy,2,0.01", "there is no dimension 'happy'. The dimensions are: worried, sad, pain,"),
            ("sad,0,0.01", "sad has the levels 1 to 5, not '0'."),
            ("sad,6,0.01", "sad has the levels 1 to 5, not '6'."),
            ("sad,2.5,0.01", "sad has the levels 1 to 5, not '2.5'."),
            ("sad,,0.01", "sad has the levels 1 to 5, not ''."),
            ("sad,1,0.01", "sad level 1 is already given in row 7."),
            ("sad,2", "the decrement is empty."),
            ("sad,2,nan", "the decrement 'nan' is not a number."),
            ("sad,2,1e999", "the decrement '1e999' is not a number."),
            ("sad,2,1_0", "the decrement '1_0' is not a number."),
            ("sad,2,-0.01", "the decrement '-0.01' is negative."),
            ("sad,2,\N{MINUS SIGN}0.01", "the decrement '\N{MINUS SIGN}0.01' is negative."),
            ("sad,2,0,01", "'01' stands outside the three columns."),
            ("most,,0.06", "this instrument has no 'most' term."),
        ],
    )
    def test_a_bad_row_is_named(self, row, message):
        with refused(f"Row 8: {message}"):
            read(CHU9D.replace(SAD_2, row))

    @pytest.mark.parametrize(
        ("text", "message"),
        [
            pytest.param("", "The table has no header row.", id="empty"),
            pytest.param(CHU9D.partition("\n")[2], "The table has no header row.", id="no header"),
            pytest.param(CHU9D.replace("decrement", "value"), "Row 1: the columns must be", id="no kind"),
            pytest.param(
                CHU9D.replace("decrement", "decrement,se"), "Row 1: the columns must be", id="extra"
            ),
            pytest.param(CHU9D + "x" * 200_000, "Row 47: this cannot be read as CSV", id="huge cell"),
            pytest.param(
                re.sub(r"(sad,[24]|sleep,1).*\n", "", CHU9D),
                "lacks: sad levels 2, 4; sleep level 1.",
                id="gaps",
            ),
        ],
    )
    def test_a_bad_layout(self, text, message):
        with refused(message):
            read(text)

    @pytest.mark.parametrize(
        ("text", "message"),
        [
            (SF6D + "most,4,0.06", "'most' takes no level"),
            (SF6D + "most,,0.06\nmost,,0.07", "Row 34: most is already given in row 33."),
            (
                SF6D.replace("decrement", "contribution") + "most,,0.06",
                "cannot be in a table of contributions",
            ),
        ],
        ids=["with a level", "twice", "among contributions"],
    )
    def test_a_misplaced_most_term(self, text, message):
        with refused(message):
            read(text, "sf36")

    @pytest.mark.parametrize(
        ("instrument", "text", "message"),
        [
            ("d15", d15_table([1, 0.7, 0.5, 0.3, 0.1]), "comes to 15 instead of 1"),
            ("chu9d", CHU9D.replace("decrement", "contribution"), "comes to 0 instead of 1"),
            ("chu9d", chu9d_table([0] * 5), "the worst state comes to 1, which is not below"),
            ("chu9d", CHU9D.replace(SAD_2, "sad,2,10"), "(the largest decrement is 10, at sad level 2)"),
            ("d15", d15_table([0.066, 0.5, 0.03, 0.02, 0.01]), "utilities go up to 7.5"),
        ],
        ids=["level values", "the wrong kind", "all zeros", "a slip downwards", "a slip upwards"],
    )
    def test_numbers_that_are_no_utility_scale(self, instrument, text, message):
        with refused(message):
            read(text, instrument)

    def test_pedsql_takes_no_table(self):
        with refused("PedsQL child report has no utility"):
            read(CHU9D, "pedsql_child")

    @given(place=st.integers(0, len(CHU9D)), damage=st.text('\0\r\n\t ,;"-.e09é', max_size=6))
    def test_a_damaged_file_is_refused_or_read_whole(self, place, damage):
        try:
            ours = read(CHU9D[:place] + damage + CHU9D[place + 1 :])
        except QolectError:
            return
        assert [row[:2] for row in ours.rows] == [(item, n) for item in CHU9D_ITEMS for n in range(1, 6)]


class TestWarnings:
    @pytest.mark.parametrize(
        ("text", "warning"),
        [
            (CHU9D.replace(SAD_2, "sad,2,0.1"), "Not monotonic: sad level 3 is valued above level 2."),
            (CHU9D.replace("sad,1,0", "sad,1,0.005"), "The best state comes to 0.995, not 1."),
            (re.sub(r"(sad,\d),.*", r"\1,0", CHU9D), "Every level of sad has the same decrement."),
            (
                chu9d_table([0, 0.1, 0.1, 0.2, 0.25]),
                "The worst state comes to -1.25, which is unusually low.",
            ),
        ],
        ids=["not monotonic", "best below 1", "a flat dimension", "a very low floor"],
    )
    def test_what_may_be_a_slip(self, text, warning):
        assert read(text).warnings == (warning,)

    def test_contributions_should_fall(self):
        text = d15_table([0.066, 0.05, 0.03, 0.02, 0.01]).replace("eat,4,0.02", "eat,4,0.04")
        assert read(text, "d15").warnings == (
            "The best state comes to 0.99, not 1.",
            "Not monotonic: eat level 4 is valued above level 3.",
        )

    def test_role_levels_two_and_three_may_come_in_either_order(self):
        assert read(SF6D.replace("role,2,0.01", "role,2,0.025"), "sf36").warnings == ()


def test_built_in_sets_come_default_first_with_their_status():
    def listed(instrument):
        return [
            (key, one.status, bool(one.warnings))
            for key, one in engine.builtin_value_sets(instrument).items()
        ]

    assert listed("chu9d") == [("uk2012", "provisional", False), ("au2016", "checked", False)]
    assert listed("sf36") == [
        ("uk2004", "provisional", False),
        ("au2014", "checked", False),
        ("es2012", "checked", False),
        ("uk2002", "checked", True),  # not monotonic, as published
    ]
