"""The report on a real trial, against figures worked out here from its files with pandas alone."""

import re
import tomllib
from datetime import date
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from participants.models import Participant
from scoring.actions.value_sets import use_value_set
from surveys.actions.enrolment import enrol
from surveys.models import Administration
from tests.factories import TESTER, make_staff, make_study
from tests.scoring.reports.helpers import table, visit_page

SCALES = ["pf", "rp", "bp", "gh", "vt", "sf", "re", "mh"]
GROUPS = ["control", "clinic", "All participants"]


def read(shared, name):
    return pd.read_csv(shared / "cases/help-trial" / name, dtype={"participant": str})


def load(people, forms, visits):
    schedule = [(visit["code"], visit["day"], *visit["window"]) for visit in visits]
    study = make_study("HELP", forms=["sf36"], schedule=schedule, arms=GROUPS[:2])
    use_value_set(study, "sf36", "uk2002", by=TESTER)
    site, arms = study.sites.get(), {arm.code: arm for arm in study.arms.all()}
    joining = [
        Participant(
            code=row.participant, site=site, arm=arms[row.arm], enrolled=date.fromisoformat(row.enrolled)
        )
        for row in people.itertuples()
    ]
    enrol(study, joining, by=TESTER)
    planned = {
        (form.participant.code, form.visit.timepoint.code): form
        for form in Administration.objects.with_context()
    }
    answered = []
    for row in forms.to_dict("records"):
        form = planned[row.pop("participant"), row.pop("visit")]
        form.date, form.status, form.source = row.pop("date"), "complete", "import"
        form.answers = {name.removeprefix("sf36_"): int(code) for name, code in row.items() if pd.notna(code)}
        answered.append(form)
    fields = ["date", "status", "source", "answers"]
    Administration.objects.bulk_create(
        answered, update_conflicts=True, unique_fields=["id"], update_fields=fields
    )
    return study


def assert_shown(cells, expected, places):
    """Each number in the cells is the expected one, to the places printed."""
    shown = [float(each) for each in re.findall(r"-?[\d.]+", " ".join(cells))]
    assert shown == pytest.approx(expected, abs=0.50001 * 10**-places)


def described(values):
    return [len(values), values.mean(), values.std(), *stats.ttest_1samp(values, 0).confidence_interval()]


def of_group(frame, group):
    return frame if group == "All participants" else frame[frame.arm == group]


def sf6d(form, decrements):
    """The mean over the draws for code 3, or nothing if filling the blanks could change the states."""
    codes = {"3a": 3, "3b": 3, "3j": 3, "4c": 2, "5b": 2, "10": 5, "7": 6, "8": 5, "9b": 6, "9f": 6, "9e": 6}
    five = {1: [1], 2: [2], 3: [2, 3], 4: [3], 5: [4], 6: [5]}
    given = [form[f"sf36_q{item}"] for item in codes]
    choices = [
        range(1, top + 1) if pd.isna(c) else [int(c)] for c, top in zip(given, codes.values(), strict=True)
    ]
    states = None
    for a, b, j, work, done, social, pain, hinders, nervous, low, energy in product(*choices):
        physical = {1: 6, 2: 5}.get(j) or {1: 4, 2: 3}.get(b) or (2 if a < 3 else 1)
        first = (
            physical,
            1 + (work == 1) + 2 * (done == 1),
            6 - social,
            1 if pain == hinders == 1 else hinders + 1,
        )
        drawn = [(*first, 6 - min(x, y), z) for x, y, z in product(five[nervous], five[low], five[energy])]
        if states and set(states) != set(drawn):
            return np.nan
        states = drawn
    names, severe = ["physical", "role", "social", "pain", "mental", "vitality"], [4, 3, 4, 5, 4, 4]
    losses = [
        sum(decrements[key] for key in zip(names, state, strict=True))
        + decrements["most", 0] * any(np.greater_equal(state, severe))
        for state in states
    ]
    return 1 - np.mean(losses)


def check_completion(client, study, people, forms):
    response = visit_page(client, "report", study)
    answered = forms.visit.value_counts()
    for visit, due, complete, _, _, _, missed, _ in table(response, "visit")[:-1]:
        expected = [
            len(people),
            answered[visit],
            100 * answered[visit] / len(people),
            len(people) - answered[visit],
        ]
        assert_shown([due, complete, missed], expected, 1)
    assert table(response, "visit")[-1][:3] == ["Total", "2350", "1472 (62.6%)"]
    blanks = forms.isna().sum()
    assert [int(row[2]) for row in table(response, "skipped")] == list(blanks[blanks > 0].nlargest(10))


def check_scores(client, study, scores):
    for score in ["pf", "rp", "bp", "mh", "pcs", "mcs", "rand_gh"]:
        column = f"sf36_{score}"
        response = visit_page(client, "report_scores", study, score=column)
        wide = scores.pivot(index=["participant", "arm"], columns="visit", values=column).reset_index()
        means, changes = table(response, "means"), table(response, "changes")
        assert (len(means), len(changes)) == (15, 12)
        for visit, group, *cells in means:
            values = of_group(wide, group)[visit].dropna()
            ends = [
                figure for end in (values == 0, values == 100) for figure in (end.sum(), 100 * end.mean())
            ]
            assert_shown(cells, described(values) + ends, 1)
        for visit, group, *cells in changes:
            own = of_group(wide, group)
            assert_shown(cells, described((own[visit] - own.m0).dropna()), 1)

    profile = table(visit_page(client, "report_profiles", study, visit="m12"), "profile")
    for scale, (_, *cells) in zip(SCALES, profile, strict=True):
        at_m12 = [
            of_group(scores[scores.visit == "m12"], group)[f"sf36_{scale}"].dropna() for group in GROUPS
        ]
        assert_shown(cells, [figure for values in at_m12 for figure in np.delete(described(values), 2)], 1)


def check_qalys(client, study, people, forms, days):
    cases = []
    for participant, own in forms.dropna(subset="utility").groupby("participant"):
        if {"m0", "m24"} <= set(own.visit):
            known = own.assign(day=own.visit.map(days)).sort_values("day")
            # Quarter days, so that the anniversary is a point of the grid.
            grid = np.arange(0, days["m24"] * 4 + 1) / 4
            curve = np.interp(grid, known.day, known.utility)
            slices = (curve[:-1] + curve[1:]) / 2 / 4 / 365.25
            discounted = slices / 1.035 ** (grid[:-1] // 365.25)
            cases.append((participant, curve[0], slices.sum(), discounted.sum(), len(own) < len(days)))
    cases = pd.DataFrame(cases, columns=["participant", "base", "plain", "discounted", "bridged"]).merge(
        people
    )

    response = visit_page(client, "report_qalys", study)
    assert f"{len(cases)} of 470 counted, {470 - len(cases)} left out" in response.text
    assert sum(int(row[-1]) for row in table(response, "left-out")) == 470 - len(cases)
    for group, (name, *cells) in zip(GROUPS, table(response, "qalys"), strict=True):
        own = of_group(cases, group)
        (n, mean, sd, *ends), (_, cheaper, _, *cheaper_ends) = described(own.plain), described(own.discounted)
        assert name == group
        assert_shown(
            cells, [n, own.base.mean(), mean, *ends, sd, cheaper, *cheaper_ends, 0, own.bridged.sum()], 3
        )

    # The textbook's analysis of covariance, from sums of squares within arms.
    expected = []
    for outcome in ("plain", "discounted"):
        by_arm = cases.groupby("arm")[["base", outcome]]
        x, y = (cases[["base", outcome]] - by_arm.transform("mean")).to_numpy().T
        gap_x, gap_y = by_arm.mean().loc["clinic"] - by_arm.mean().loc["control"]
        slope, freedom = (x @ y) / (x @ x), len(cases) - 3
        variance = ((y - slope * x) ** 2).sum() / freedom * ((1 / by_arm.size()).sum() + gap_x**2 / (x @ x))
        difference = gap_y - slope * gap_x
        expected += [difference, *stats.t.interval(0.95, freedom, difference, variance**0.5)]
    ((name, *cells),) = table(response, "difference")
    assert name == "clinic minus control"
    assert_shown(cells, expected, 3)


def test_the_report_agrees_with_figures_computed_apart(db, client, shared):
    people, forms = read(shared, "participants.csv"), read(shared, "forms.csv")
    visits = tomllib.loads((shared / "cases/help-trial/study.toml").read_text())["visits"]
    study = load(people, forms, visits)
    client.force_login(make_staff(study, "analyst"))

    check_completion(client, study, people, forms)
    check_scores(client, study, read(shared, "expected.csv").merge(people))
    weights = pd.read_csv(shared / "value-sets/sf6d-uk2002.csv").fillna(0)
    decrements = {(row.dimension, int(row.level)): row.decrement for row in weights.itertuples()}
    forms["utility"] = [sf6d(form, decrements) for form in forms.to_dict("records")]
    check_qalys(client, study, people, forms, {visit["code"]: visit["day"] for visit in visits})
