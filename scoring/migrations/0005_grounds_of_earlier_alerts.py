"""Earlier alerts hold only sentences. This finds the rule behind each, so that corrections can follow it."""

import re
from typing import Any

from django.db import migrations

ON_ITEM = re.compile(r".* was answered (\d+).*; the rule is (\d+) or worse\.", re.S)
ON_SCORE = re.compile(r".* was (\S+); the rule is below (\S+)\.", re.S)


def ground_of(text: str, rules: dict[tuple[str, float], Any], scores: dict[str, Any]) -> Any:
    """Return None unless exactly one rule fits. Such a finding stands until its alert is closed."""
    fitting = []
    for (name, threshold), rule in rules.items():
        on_item, on_score, value = ON_ITEM.fullmatch(text), ON_SCORE.fullmatch(text), scores.get(name)
        if on_item and f" {name} (" in text and float(on_item[2]) == threshold:
            fitting.append((rule, abs(int(on_item[1]) - threshold)))
        elif on_score and isinstance(value, int | float):
            shown = (f"{value:.3g}", str(round(value, 6)))
            if on_score[1] in shown and on_score[2] == f"{threshold:g}":
                fitting.append((rule, -round(value, 6)))
    if len(fitting) != 1:
        return None
    rule, severity = fitting[0]
    terms = {"column": rule.column, "threshold": rule.threshold, "change": None}
    return {"rule": terms, "severity": severity, "latest": text}


def find_grounds(apps: Any, schema_editor: Any) -> None:
    for alert in apps.get_model("scoring", "Alert").objects.select_related("form__visit__participant"):
        prefix = f"{alert.form.instrument}_"
        own = apps.get_model("scoring", "AlertRule").objects.filter(
            study=alert.form.visit.participant.study_id, column__startswith=prefix, change=None
        )
        rules = {(rule.column.removeprefix(prefix), rule.threshold): rule for rule in own}
        score = apps.get_model("scoring", "Score").objects.filter(pk=alert.form_id).first()
        alert.grounds = [ground_of(text, rules, score.values if score else {}) for text in alert.findings]
        alert.save(update_fields=["grounds"])


class Migration(migrations.Migration):
    dependencies = [("scoring", "0004_alert_changes_and_withdrawal")]

    operations = [migrations.RunPython(find_grounds, migrations.RunPython.noop)]
