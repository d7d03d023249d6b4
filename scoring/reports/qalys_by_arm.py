"""QALYs by arm, among the participants who have them."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from participants.models import Timepoint
from scoring.reports.qalys import ParticipantQalys, Time, participant_qalys
from scoring.reports.selection import Group, Selection
from scoring.reports.statistics import Estimate, Summary, adjusted_differences, summarise
from surveys.instruments import Instrument


@dataclass(frozen=True)
class GroupQalys:
    group: Group
    baseline: Summary
    qalys: Summary
    discounted: Summary
    # This many of those counted have died.
    died: int
    bridged: int
    # This counts, by reason, those who have no QALYs.
    left_out: Counter[str]


@dataclass(frozen=True)
class Difference:
    """One arm less the study's first, adjusted for baseline utility."""

    group: Group
    qalys: Estimate
    discounted: Estimate


@dataclass(frozen=True)
class QalysByArm:
    # Any one result gives the visits and the value set that all of them share.
    basis: ParticipantQalys
    groups: list[GroupQalys]
    differences: list[Difference]


class _Case(NamedTuple):
    baseline: float
    qalys: float
    discounted: float


def qalys_by_arm(
    selection: Selection, instrument: Instrument, *, until: Timepoint | None, time: Time
) -> QalysByArm | None:
    """Return None if the instrument is planned for nobody in the selection."""
    site_ids = [selection.site.pk] if selection.site else None
    results = list(
        participant_qalys(
            selection.access, until=until, time=time, site_ids=site_ids, instruments=[instrument.key]
        )
    )
    if selection.conditions:
        selected = set(selection.participants.values_list("pk", flat=True))
        results = [each for each in results if each.participant.pk in selected]
    members = {
        group: [each for each in results if group.pooled or each.participant.arm_id == group.arm_id]
        for group in selection.groups
    }
    if not any(members.values()):
        return None
    cases = {group: _complete_cases(results) for group, results in members.items()}
    groups = [
        GroupQalys(
            group,
            baseline=summarise([case.baseline for case in cases[group]]),
            qalys=summarise([case.qalys for case in cases[group]]),
            discounted=summarise([case.discounted for case in cases[group]]),
            died=sum(each.died for each in results if not each.why),
            bridged=sum(bool(each.visits_bridged) for each in results),
            left_out=Counter(each.why for each in results if each.why),
        )
        for group, results in members.items()
        if results
    ]
    return QalysByArm(results[0], groups, _differences(cases))


def _complete_cases(results: list[ParticipantQalys]) -> list[_Case]:
    return [
        _Case(each.baseline_utility, each.qalys, each.qalys_discounted)
        for each in results
        if each.baseline_utility is not None and each.qalys is not None and each.qalys_discounted is not None
    ]


def _differences(cases: dict[Group, list[_Case]]) -> list[Difference]:
    arms = [group for group in cases if group.arm_id and cases[group]]
    if not arms or arms[0].position != 0:
        return []
    plain = adjusted_differences([[(case.baseline, case.qalys) for case in cases[arm]] for arm in arms])
    discounted = adjusted_differences(
        [[(case.baseline, case.discounted) for case in cases[arm]] for arm in arms]
    )
    if not (plain and discounted):
        return []
    return [Difference(*each) for each in zip(arms[1:], plain, discounted, strict=True)]
