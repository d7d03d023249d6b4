"""How far a child's PedsQL score and their parent's agree."""

from collections import defaultdict
from dataclasses import dataclass

from participants.models import Timepoint
from scoring.reports.selection import Selection
from scoring.reports.statistics import Estimate, Interval, Summary, icc_2_1, limits_of_agreement, summarise
from surveys.instruments import get_instrument

CHILD, PARENT = "pedsql_child", "pedsql_parent"


@dataclass(frozen=True)
class Agreement:
    timepoint: Timepoint
    # A pair is the child's score and the parent's.
    pairs: list[tuple[float, float]]
    child: Summary
    parent: Summary
    # The difference is child minus parent.
    difference: Summary
    limits: Interval | None
    icc: Estimate | None


def agreement_by_visit(selection: Selection, score: str) -> list[Agreement]:
    parents = {
        (each.participant_id, each.timepoint_id): each.values[0]
        for each in selection.scores(get_instrument(PARENT), [score])
    }
    pairs = defaultdict(list)
    for each in selection.scores(get_instrument(CHILD), [score]):
        child, parent = each.values[0], parents.get((each.participant_id, each.timepoint_id))
        if child is not None and parent is not None:
            pairs[each.timepoint_id].append((child, parent))
    # The pairs are sorted, so that the order of a plot's points says nothing of who they are.
    return [_agreement(visit, sorted(pairs[visit.pk])) for visit in selection.schedule if visit.pk in pairs]


def _agreement(timepoint: Timepoint, pairs: list[tuple[float, float]]) -> Agreement:
    difference = summarise([child - parent for child, parent in pairs])
    return Agreement(
        timepoint,
        pairs,
        child=summarise([child for child, _ in pairs]),
        parent=summarise([parent for _, parent in pairs]),
        difference=difference,
        limits=limits_of_agreement(difference),
        icc=icc_2_1(pairs),
    )
