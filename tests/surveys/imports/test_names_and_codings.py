import pytest

from scoring import engine
from surveys.imports.answer_file import AnswerFile
from surveys.imports.codings import numbers_of
from surveys.imports.options import ReadingOptions
from surveys.imports.preview import Preview
from surveys.instruments import get_instrument
from surveys.markup import to_plain
from tests.surveys.imports.helpers import CHU9D, PEDSQL, PEDSQL_ANSWERS, PEDSQL_CODES, SF36, as_csv

pytestmark = pytest.mark.one_database

SIZES = (8, 5, 5, 5)
# Every item at its first code, but for a "no" that only the printed coding can give.
SF36_CODES = [2 if item == "q4a" else 1 for item in SF36]
MANUAL_NAMES = (
    "GH1 HT PF01 PF02 PF03 PF04 PF05 PF06 PF07 PF08 PF09 PF10 RP1 RP2 RP3 RP4 RE1 RE2 RE3 "
    "SF1 BP1 BP2 VT1 MH1 MH2 MH3 VT2 MH4 VT3 MH5 VT4 SF2 GH2 GH3 GH4 GH5"
)


def read(instrument, *rows, wordings=(), **options):
    preview = Preview()
    file = AnswerFile(as_csv(*rows), get_instrument(instrument), ReadingOptions(**options), preview, wordings)
    found = [] if preview.problems else list(file.rows())
    return [file.answers(row.codes) for row in found], preview


def problems(*arguments, **options):
    return "\n".join(read(*arguments, **options)[1].problems.lines())


def numbered(pattern, count):
    return [pattern.format(number) for number in range(1, count + 1)]


def by_scale(*names):
    return [f"{name}{place}" for name, size in zip(names, SIZES, strict=True) for place in range(1, size + 1)]


@pytest.mark.parametrize(
    ("instrument", "names"),
    [
        ("pedsql_child", numbered("pedsql_{}", 23)),
        ("pedsql_child", numbered("pedsqlkids_{:02}", 23)),
        ("pedsql_child", by_scale("pedsql_phys_", "pedsql_emot_", "pedsql_soc_", "pedsql_school_")),
        ("pedsql_child", by_scale("PHY", "EMO", "SOC", "SCH")),
        (
            "pedsql_child",
            [f"pedsql_child_{n}{c}" for n, size in enumerate(SIZES, 1) for c in "abcdefgh"[:size]],
        ),
        ("pedsql_parent", by_scale("Physical ", "Emotional ", "Social ", "School ")),
        ("chu9d", numbered("chu9d_item{}", 9)),
        ("chu9d", [name.replace("schoolwork", "work") for name in CHU9D]),
        ("chu9d", ["chu9d_worried", *CHU9D[1:]]),
        ("sf36", numbered("sf36_{}", 36)),
        ("sf36", numbered("SF36_Q{:02}", 36)),
        ("sf36", numbered("rand36_{}", 36)),
        ("sf36", [f"sf36_{item[1:]}" for item in SF36]),
        ("sf36", [f"B{item[1:].upper()}" for item in SF36]),
        ("sf36", [f"{item[1:]}. Some question" for item in SF36]),
        ("sf36", MANUAL_NAMES.split()),
        ("d15", numbered("15D_{}", 15)),
    ],
    ids=lambda value: value if isinstance(value, str) else value[2],
)
def test_names_in_real_use_are_found_wherever_they_stand(instrument, names):
    _, preview = read(instrument, ["id", *reversed(names)])
    assert not preview.problems
    assert [preview.mapping[item] for item in get_instrument(instrument).items] == names


def test_a_childs_and_a_parents_columns_are_never_mixed_up():
    header = numbered("pedsql_{}", 23) + numbered("pedsql_parent_{}", 23)
    assert read("pedsql_child", header)[1].mapping["school5"] == "pedsql_23"
    assert read("pedsql_parent", header)[1].mapping["school5"] == "pedsql_parent_23"
    assert "No column was recognised" in problems("pedsql_parent", numbered("pedsql_child_{}", 23))


def test_the_numbers_of_a_longer_questionnaire_are_not_taken():
    assert "No column was recognised" in problems("chu9d", numbered("q{}", 15))


def test_an_item_without_a_column_needs_the_users_word():
    header, row = ["wurried", *CHU9D[1:]], [2, *[1] * 8]
    assert "chu9d_worried. Use --map COLUMN=worried" in problems("chu9d", header, row)
    assert read("chu9d", header, row, map=[("Wurried", "chu9d_worried")])[0][0]["worried"] == 2
    assert "worried" not in read("chu9d", header, row, map=[("", "worried")])[0][0]


def test_a_repeated_name_is_settled_by_hand():
    header, row = [*CHU9D, "sad"], [*[1] * 9, 4]
    assert "More than one column could hold sad: 'sad', 'sad (2)'" in problems("chu9d", header, row)
    assert read("chu9d", header, row, map=[("sad (2)", "sad")])[0][0]["sad"] == 4


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        ([("x", "sad")], "no column 'x'"),
        ([("sad", "glad")], "Nothing can be mapped to 'glad'"),
        ([("sad", "sad"), ("pain", "sad")], "Two columns are mapped to sad"),
        ([("sad", "sad"), ("sad", "pain")], "mapped twice"),
    ],
)
def test_a_mapping_that_cannot_be_followed(pairs, message):
    assert message in problems("chu9d", CHU9D, map=pairs)


@pytest.mark.parametrize("cell", ["1", " 1 ", "1.0", "1,0", "1e0", "01", "ALMOST  never", "1 - Almost never"])
def test_spellings_of_an_answer(cell):
    assert read("pedsql_child", PEDSQL, [0, cell, *PEDSQL_CODES[2:]])[0] == [PEDSQL_ANSWERS]


@pytest.mark.parametrize(
    "cell", ["5", "1.5", "-1", "1,000", "inf", "#REF!", "about 1", "1 or 2", "TRUE", "None"]
)
def test_what_is_no_answer_is_named_by_row_and_column(cell):
    found = problems("pedsql_child", PEDSQL, PEDSQL_CODES, [0, cell, *PEDSQL_CODES[2:]])
    assert f"Row 3, column physical2: {cell!r} is no answer" in found


def test_words_for_nothing_are_blanks_and_the_user_is_told():
    (answers,), preview = read("chu9d", CHU9D, ["NA", ".", *[1] * 7])
    assert list(answers) == CHU9D[2:]
    assert preview.notes == ["Read '.', 'NA' as no answer."]


def test_none_is_an_answer_about_pain():
    cells = dict(zip(SF36, SF36_CODES, strict=True)) | {"q7": "None", "q2": "Much worse than a year ago"}
    (answers,), _ = read("sf36", cells, cells.values())
    assert (answers["q7"], answers["q2"]) == (1, 5)


def test_a_labelled_export_is_read_by_the_studys_wording():
    texts = {item: f"About <b>{item}</b>?" for item in CHU9D} | {f"{item}.4": "Rather so" for item in CHU9D}
    header = [to_plain(texts[item]) for item in CHU9D]
    assert read("chu9d", header, ["Rather so"] * 9, wordings=[texts])[0] == [dict.fromkeys(CHU9D, 4)]


def test_a_file_that_fits_two_codings_needs_the_option_unless_it_has_our_names():
    row, foreign = [1, 2, 3, 4, *[1] * 19], numbered("pedsql_{}", 23)
    assert "--coding printed or --coding one-based" in problems("pedsql_child", foreign, row)
    assert read("pedsql_child", foreign, row, coding="one-based")[0][0]["physical4"] == 3
    assert read("pedsql_child", PEDSQL, row)[0][0]["physical4"] == 4
    assert read("pedsql_child", foreign, PEDSQL_CODES)[0] == [PEDSQL_ANSWERS]


@pytest.mark.parametrize(
    ("coding", "recode"), [("one-based", lambda code: code + 1), ("0-100", lambda code: 100 - 25 * code)]
)
def test_another_coding_is_named_and_never_assumed(coding, recode):
    rows = (PEDSQL, [recode(code) for code in PEDSQL_CODES])
    assert f"Use --coding {coding}." in problems("pedsql_child", *rows)
    assert read("pedsql_child", *rows, coding=coding)[0] == [PEDSQL_ANSWERS]


def test_yes_as_1_and_no_as_0():
    rows = (SF36, [0 if code == 2 else code for code in SF36_CODES])
    assert "Use --coding yes1-no0." in problems("sf36", *rows)
    assert list(read("sf36", *rows, coding="yes1-no0")[0][0].values()) == SF36_CODES


def test_sf36_version_2_is_recognised_and_refused():
    assert "version 2" in problems("sf36", SF36, [5 if code == 2 else code for code in SF36_CODES])


@pytest.mark.parametrize(("key", "scales"), [("sf36", "rand_"), ("pedsql_child", ""), ("pedsql_parent", "")])
def test_0_to_100_runs_the_way_that_scoring_does(key, scales):
    instrument = get_instrument(key)
    for item in instrument.items.values():
        rest = {other: each.codes[0] for other, each in instrument.items.items()}
        codes = numbers_of(instrument, item)["0-100"]
        worst, best = (engine.score(key, rest | {item.key: codes[points]}).values for points in (0, 100))
        names = [name for name in best if name.startswith(scales)]
        assert sum(best[name] for name in names) > sum(worst[name] for name in names), item.key


def test_codes_for_missing_answers_need_the_option():
    rows = (CHU9D, [99, -8, *[1] * 7])
    assert "Use --missing=-8,99." in problems("chu9d", *rows)
    assert list(read("chu9d", *rows, missing=["99.0", "-8"])[0][0]) == CHU9D[2:]
    assert "5 cannot stand for a missing answer" in problems("chu9d", *rows, missing=["5"])


@pytest.mark.parametrize(
    ("childs", "parents"),
    [
        (numbered("pedsql_{}", 23), numbered("pedsql_{}_p", 23)),
        (numbered("pedsql_{}", 23), numbered("pedsql_{}_parent", 23)),
        (PEDSQL, [f"parent_{item}" for item in PEDSQL]),
        (PEDSQL, numbered("pedsql_parent_{}", 23)),
        (numbered("child_pedsql_{}", 23), numbered("pedsql_{}", 23)),
    ],
)
def test_child_and_parent_in_one_file_each_get_their_own_columns(childs, parents):
    rows = [*childs, *parents], [0] * 23 + [4] * 23
    for instrument, code in (("pedsql_child", 0), ("pedsql_parent", 4)):
        assert read(instrument, *rows, coding="printed")[0] == [dict.fromkeys(PEDSQL, code)]


def test_the_childs_redcap_form_is_not_taken_for_the_parents():
    header = ["id", *numbered("pedsql_{}", 23), "pedsql_child_complete", *numbered("mum{}", 23)]
    found = problems("pedsql_parent", header, [1, *[0] * 23, 2, *[4] * 23])
    assert "before pedsql_child_complete, and so seem to be another respondent's. Use --map" in found


def test_two_sets_of_columns_that_fit_equally_are_not_chosen_between():
    header = numbered("sf36_{}", 36) + numbered("rand36_{}", 36)
    assert "could hold q1: 'sf36_1', 'rand36_1'. Use --map" in problems("sf36", header, [1] * 72)


def test_a_bare_name_does_not_fill_a_gap_among_prefixed_ones():
    header = ["sex", *(f"d15_{item}" for item in get_instrument("d15").items if item != "sex")]
    assert "No column was found for d15_sex." in problems("d15", header, [2] * 15)


def test_other_names_than_ours_are_always_reported():
    for header, expected in ((CHU9D, []), (numbered("chu9d_{}", 9), ["Columns: chu9d_1=worried"])):
        remarks = read("chu9d", header, [1] * 9)[1].remarks()
        assert [line.split(",")[0] for line in remarks[:1]] == expected


@pytest.mark.parametrize("heading", ["id", "note"])
def test_a_first_cell_that_reads_total_does_not_drop_somebodys_row(heading):
    rows = ["surgery", heading, *CHU9D], ["Total", "7", *[1] * 9], ["Total", "", *[9] * 9]
    answers, preview = read("chu9d", *rows)
    assert (answers, preview.problems.lines()) == ([dict.fromkeys(CHU9D, 1)], [])


@pytest.mark.parametrize(("yes", "no"), [("Y", "N"), ("TRUE", "false")])
def test_yes_and_no_may_be_abbreviated(yes, no):
    row = [{"q4a": no, "q4b": yes}.get(item, 1) for item in SF36]
    assert read("sf36", SF36, row)[0] == [dict(zip(SF36, SF36_CODES, strict=True))]
