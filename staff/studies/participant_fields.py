"""The Set-up pages for participant fields, and for the cluster and covariates that name them."""

from typing import Any

from django import forms

from participants.models import ParticipantField, Study
from staff.studies.setup import PartForm, PartPage, SetupPage
from studies.participant_fields import CLUSTER_TYPES, SITE, remove_field, save_analysis, save_field


class ChoicesField(forms.CharField):
    def prepare_value(self, value: Any) -> Any:
        return "\n".join(map(" = ".join, value)) if isinstance(value, list) else value

    def clean(self, value: Any) -> list[list[str]]:
        choices = []
        for number, line in enumerate(super().clean(value).splitlines(), start=1):
            if "=" in line:
                choices.append([part.strip() for part in line.split("=", 1)])
            elif line.strip():
                raise forms.ValidationError(f"Line {number} needs a code, = and a label, such as 1 = Female.")
        return choices


class FieldForm(PartForm):
    choices = ChoicesField(
        required=False,
        widget=forms.Textarea({"rows": 5}),
        help_text="Only for the type One choice. A line for each, with its code and label: 1 = Female.",
    )

    class Meta:
        fields = ["label", "key", "type", "choices"]
        help_texts = {"label": "What staff see, such as Sex or School."}

    def clean_key(self) -> str:
        key: str = self.cleaned_data["key"]
        if self.instance.study.fields.filter(key=key).exclude(pk=self.instance.pk).exists():
            raise forms.ValidationError("The study has a field with this key already.")
        return key


class FieldPage(PartPage):
    template_name = "staff/studies/participant_field.html"
    part_model, base_form, noun = ParticipantField, FieldForm, "participant field"
    explanation = (
        "A fact that staff record about each participant. It is exported with their answers, "
        "so it is not for names or contact details."
    )

    def save(self, form: PartForm) -> None:
        save_field(self.part, by=self.actor)

    def remove(self, stored: ParticipantField) -> None:
        remove_field(stored, by=self.actor)


class AnalysisForm(forms.ModelForm):
    cluster = forms.ChoiceField(
        required=False, help_text="The group in which people were recruited or allocated together, if any."
    )
    covariates = forms.MultipleChoiceField(
        required=False, widget=forms.CheckboxSelectMultiple, help_text="What the analysis plan adjusts for."
    )

    class Meta:
        model = Study
        fields = ["cluster", "covariates"]

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        fields, site = list(self.instance.fields.all()), (SITE, "Site")
        groups = [(each.key, each.label) for each in fields if each.type in CLUSTER_TYPES]
        self.fields["cluster"].choices = [("", "None"), site, *groups]  # type: ignore[attr-defined]
        every = [(each.key, each.label) for each in fields]
        self.fields["covariates"].choices = [site, *every]  # type: ignore[attr-defined]


class AnalysisPage(SetupPage):
    title = "Cluster and covariates"
    form_class = AnalysisForm

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"instance": Study.objects.get(pk=self.study.pk)}

    def perform(self, form: AnalysisForm) -> str:
        save_analysis(self.study, **form.cleaned_data, by=self.actor)
        return "The cluster and covariates are saved."
