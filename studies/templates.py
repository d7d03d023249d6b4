"""Schedules that a new study can start from."""

from typing import Any

CHILDREN_FORMS = ["pedsql_child", "pedsql_parent", "chu9d"]
ADULT_FORMS = ["sf36", "d15"]

# Each template has a label and a list of forms.
TEMPLATES = {
    "children": ("Children: PedsQL child report, PedsQL parent report and CHU9D", CHILDREN_FORMS),
    "adults": ("Adults: SF-36 and 15D", ADULT_FORMS),
    "both": ("Children and adults: each gets the forms for their age", CHILDREN_FORMS + ADULT_FORMS),
}


def template_visits(template: str) -> list[dict[str, Any]]:
    forms = TEMPLATES[template][1]
    return [
        {"code": "baseline", "name": "Baseline", "day": 0, "window": [0, 14], "forms": forms},
        {"code": "m6", "name": "6 months", "day": 183, "window": [-14, 28], "forms": forms},
        {"code": "m12", "name": "12 months", "day": 365, "window": [-14, 28], "forms": forms},
    ]
