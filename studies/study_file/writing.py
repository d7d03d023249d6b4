from collections.abc import Iterable
from typing import Any

import tomli_w

from participants.models import Arm, Site, Study
from scoring.models import StudyValueSet
from studies.study_file import keys
from studies.study_file.alerts import describe_alerts
from studies.study_file.fields import describe_fields


def dump_study(study: Study) -> str:
    return tomli_w.dumps(describe_study(study), multiline_strings=True)


def describe_study(study: Study) -> dict[str, Any]:
    """Return what `load_study` needs to make this study again, without wording, staff and participants."""
    own_forms = list({each.key: each.description for each in study.form_versions.order_by("pk")}.values())
    return {
        "format": keys.FORMAT,
        **_values(study, keys.SETTINGS),
        "sites": [_site_or_arm(site) for site in study.sites.all()],
        "arms": [_site_or_arm(arm) for arm in study.arms.all()],
        **describe_fields(study),
        "value_sets": {
            instrument: _values(used, keys.OWN_VALUE_SET) if used.table else used.key
            for instrument, used in sorted(StudyValueSet.used_by(study.pk).items())
        },
        **({"own_forms": own_forms} if own_forms else {}),
        "instruments": {
            setting.instrument: _values(setting, keys.INSTRUMENT)
            for setting in study.instrument_settings.order_by("instrument")
        },
        "visits": [
            _values(timepoint, ["code", "name", "day"])
            | {"window": [timepoint.window_start, timepoint.window_end], "forms": timepoint.forms}
            for timepoint in study.schedule
        ],
        "alerts": describe_alerts(study),
        "messages": {each.language: _values(each, keys.MESSAGES) for each in study.message_templates.all()},
    }


def _site_or_arm(part: Site | Arm) -> str | dict[str, Any]:
    return _values(part, keys.SITE_OR_ARM) if part.name else part.code


def _values(record: object, names: Iterable[str]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(record, name)) is not None}
