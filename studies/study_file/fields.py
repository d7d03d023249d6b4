"""The participant fields of a study file, with the cluster and covariates that name them."""

from typing import Any

from core.toml import checked
from participants.audit import Actor
from participants.models import ParticipantField, Study
from studies.participant_fields import remove_field, save_analysis, save_field
from studies.study_file import keys
from studies.study_file.keys import at


def load_fields(study: Study, description: dict[str, Any], by: Actor) -> None:
    stored = {field.key: field for field in study.fields.all()}
    entries = description.get("fields", {})
    is_in_order = list(entries) == list(stored)
    for position, (key, entry) in enumerate(entries.items(), start=1):
        with at(f"fields.{key}"):
            table = checked(entry, keys.FIELD, required=[] if key in stored else ["type"])
            field = stored.get(key) or ParticipantField(study=study, key=key, label=key)
            field.label, field.type = table.get("label", field.label), table.get("type", field.type)
            if "choices" in table or field.type != field.Type.CHOICE:
                labels = table.get("choices", {})
                field.choices = [list(pair) for pair in checked(labels, dict.fromkeys(labels, str)).items()]
            if not is_in_order:
                field.position = position
            save_field(field, by=by)
    if description.keys() & {"cluster", "covariates"}:
        save_analysis(
            study,
            cluster=description.get("cluster", study.cluster),
            covariates=description.get("covariates", study.covariates),
            by=by,
        )
    for key, field in stored.items():
        if "fields" in description and key not in entries:
            with at("fields"):
                remove_field(field, by=by)


def describe_fields(study: Study) -> dict[str, Any]:
    """What the study does not use is left out."""
    fields = {
        field.key: {"label": field.label, "type": field.type}
        | ({"choices": field.labels} if field.choices else {})
        for field in study.fields.all()
    }
    described = {"cluster": study.cluster, "covariates": study.covariates, "fields": fields}
    return {key: value for key, value in described.items() if value}
