"""Gives each visit the plan that yields the dates it has, and the forms that were planned for it."""

from collections import defaultdict
from itertools import islice
from typing import Any

from django.db import migrations


def add_plans(apps: Any, schema_editor: Any) -> None:
    Visit, Form = apps.get_model("participants.Visit"), apps.get_model("surveys.Administration")
    settings = apps.get_model("surveys.StudyInstrument").objects.all()
    ages = {(each.study_id, each.instrument): [each.min_age, each.max_age] for each in settings}
    ids = iter(list(Visit.objects.order_by("pk").values_list("pk", flat=True)))
    while batch := list(islice(ids, 500)):
        # An import may add a form that was never planned.
        planned = Form.objects.filter(visit__in=batch).exclude(source="import").order_by("pk")
        forms = defaultdict(list)
        for visit_id, instrument in planned.values_list("visit", "instrument"):
            forms[visit_id].append(instrument)
        visits = list(Visit.objects.filter(pk__in=batch).select_related("participant", "timepoint__study"))
        for visit in visits:
            timepoint = visit.timepoint
            end = (visit.closes - visit.due).days
            if timepoint.scheduled and visit.moved and end > timepoint.window_end:
                visit.extended_to = visit.closes
                end = max(timepoint.window_end, (visit.opens - visit.due).days)
            own_day = (visit.due - visit.participant.enrolled).days
            visit.plan = {
                "day": timepoint.day if visit.moved else own_day,
                "start": (visit.opens - visit.due).days,
                "end": end,
                "forms": {
                    key: ages.get((timepoint.study_id, key), [None, None])
                    if timepoint.scheduled
                    else [0, 999]
                    for key in [*timepoint.forms, *forms[visit.pk]]
                },
                "age_basis": timepoint.study.age_basis,
            }
        Visit.objects.bulk_create(
            visits, update_conflicts=True, unique_fields=["id"], update_fields=["plan", "extended_to"]
        )


class Migration(migrations.Migration):
    dependencies = [("participants", "0006_visit_plans"), ("surveys", "0004_worklist_indexes")]

    operations = [migrations.RunPython(add_plans, migrations.RunPython.noop)]
