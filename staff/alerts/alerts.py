"""The study's Alerts tab, the panels that show alerts, and the pages that change them."""

from typing import Any

from django import forms
from django.core.paginator import Paginator
from django.db.models.functions import Coalesce
from django.http import HttpRequest
from django.urls import reverse

from participants.models import Study
from participants.roles import Can
from scoring.actions import alerts as actions
from scoring.alert_conditions import (
    ItemCondition,
    ScoreCondition,
    conditions_of,
    find_condition,
    why_no_condition,
)
from scoring.models import Alert, AlertRule, StudyValueSet
from scoring.models.alert import LONGEST_COLUMN, AlertQuerySet
from staff.pages import ActionMixin, ParticipantRecordPage, RecordPage, StudyPage
from staff.panels import Panel
from surveys.models import Catalogue

PER_PAGE = 25
BUILT_IN_ITEMS = "A built-in instrument’s items are described in the practice wording."
OWN_ITEMS = (
    "An item of the study’s own is listed once a score shows which answers are worse. "
    "To watch another, add a score, which may be a formula on that one item."
)
_RELATED = ("form__visit__participant__study", "form__visit__participant__site", "form__visit__timepoint")


def _readable(request: HttpRequest) -> AlertQuerySet:
    """Waiting alerts come first, the oldest at the top. Closed ones follow, the latest at the top."""
    alerts = Alert.objects.visible_to(request.user).select_related(*_RELATED)
    return alerts.order_by(Coalesce("handled_at", "withdrawn_at").desc(nulls_first=True), "raised_at", "pk")


def _listing(request: HttpRequest, alerts: Any) -> dict[str, Any]:
    waiting = [alert.pk for alert in alerts if alert.is_waiting]
    actionable = Alert.objects.visible_to(request.user, Can.ENTER).filter(pk__in=waiting)
    return {"alerts": alerts, "actionable": set(actionable.values_list("pk", flat=True))}


def _asked(study: Study) -> set[str]:
    return {key for timepoint in study.schedule for key in timepoint.forms}


class AlertsPage(StudyPage):
    title = "Alerts"
    tab = "alerts"
    can = Can.READ
    template_name = "staff/alerts/alerts.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        alerts = _readable(self.request).filter(form__visit__participant__study=self.study)
        rules = self._rules()
        sites = self.study.sites.filter(self.access.at_sites("pk")) if rules else []
        return super().get_context_data(
            rules=rules,
            help_text=self.study.help_after_alert,
            unmailed=[site for site in sites if not actions.staff_to_tell(site).exists()],
            **_listing(self.request, Paginator(alerts, PER_PAGE).get_page(self.request.GET.get("page"))),
            **kwargs,
        )

    def _rules(self) -> list[tuple[AlertRule, str]]:
        """Return each rule with the reason, if there is one, why no form can meet it."""
        asked, value_sets = _asked(self.study), StudyValueSet.used_by(self.study.pk)

        def idle(rule: AlertRule) -> str:
            condition = rule.condition
            if condition and condition.instrument.key not in asked:
                return f"No visit asks {condition.instrument.name}."
            needs_set = isinstance(condition, ScoreCondition) and condition.needs_value_set
            if condition and needs_set and condition.instrument.key not in value_sets:
                return f"The study has no {condition.instrument.name} value set."
            return rule.objection(value_sets)

        return [(rule, idle(rule)) for rule in AlertRule.of(self.study.pk)]


class RuleForm(forms.Form):
    column = forms.ChoiceField(label="Score or item")
    threshold = forms.FloatField(required=False, help_text=AlertRule._meta.get_field("threshold").help_text)
    change = forms.FloatField(
        label="Or a change", required=False, help_text=AlertRule._meta.get_field("change").help_text
    )

    def __init__(self, *, study: Study, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        asked, catalogue = _asked(study), Catalogue(study.pk)
        instruments = [catalogue[key] for key in catalogue if key in asked]
        groups: dict[str, dict[str, str]] = {}
        for instrument in instruments:
            for column, condition in conditions_of(instrument).items():
                kind = "items" if isinstance(condition, ItemCondition) else "scores"
                direction = f": {condition.direction}" if kind == "items" or instrument.is_own else ""
                groups.setdefault(f"{instrument.name} {kind}", {})[column] = condition.label + direction
        field: Any = self.fields["column"]
        field.choices = {"": "Choose one", **groups}
        hints = {each.is_own: OWN_ITEMS if each.is_own else BUILT_IN_ITEMS for each in instruments}
        field.help_text = " ".join(hints.values())
        if (sent := self.data.get("column")) and find_condition(catalogue, sent[:LONGEST_COLUMN]) is None:
            refusal = why_no_condition(catalogue, sent[:LONGEST_COLUMN])
            field.error_messages["invalid_choice"] = refusal.replace("%", "%%")


class AddRule(ActionMixin, StudyPage):
    title = "Add an alert rule"
    tab = "alerts"
    form_class = RuleForm
    explanation = (
        "The rule applies to unfinished forms, and to those submitted, typed, imported or corrected "
        "from now on. A blank item or an empty score meets no rule."
    )
    submit_label = "Add the rule"

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"study": self.study}

    def perform(self, form: RuleForm) -> str:
        rule = AlertRule(study=self.study, **form.cleaned_data)
        actions.save_alert_rule(rule, by=self.actor)
        return f"Added the rule: {rule}."


class RemoveRule(ActionMixin, RecordPage[AlertRule]):
    title = "Remove an alert rule"
    model = AlertRule
    form_class = forms.Form
    template_name = "staff/alerts/remove_rule.html"
    submit_label = "Remove the rule"

    def get_back_url(self) -> str:
        return reverse("admin:alerts", args=[self.study.pk])

    def perform(self, form: forms.Form) -> str:
        actions.remove_alert_rule(self.record, by=self.actor)
        return f"Removed the rule: {self.record}."


class ActionTakenForm(forms.Form):
    action_taken = forms.CharField(
        label="What was done",
        max_length=2000,
        widget=forms.Textarea({"rows": 4}),
        help_text="This takes the alert off the worklist, and goes on the audit trail. "
        "Leave out names, contact details and the participant’s arm.",
    )


class HandleAlert(ActionMixin, ParticipantRecordPage[Alert]):
    title = "Record what was done"
    model, related = Alert, _RELATED
    form_class = ActionTakenForm
    template_name = "staff/alerts/alert.html"

    def get_back_url(self) -> str:
        return reverse("admin:index")

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(alerts=[self.record], **kwargs)

    def perform(self, form: ActionTakenForm) -> str:
        actions.record_alert_action(
            self.record, action_taken=form.cleaned_data["action_taken"], by=self.actor
        )
        return f"Recorded what was done for {self.participant}."


class WaitingAlerts(Panel):
    template_name = "staff/alerts/panel.html"

    def get_context(self, request: HttpRequest, **about: Any) -> dict[str, Any] | None:
        waiting = _readable(request).waiting().filter(form__visit__participant__site__in=about["sites"])
        oldest = list(waiting[:PER_PAGE])
        return _listing(request, oldest) | {"waiting": waiting.count()} if oldest else None


class ParticipantWaitingAlerts(Panel):
    template_name = "staff/alerts/panel.html"

    def get_context(self, request: HttpRequest, **about: Any) -> dict[str, Any] | None:
        alerts = list(_readable(request).waiting().filter(form__visit__participant=about["participant"]))
        return _listing(request, alerts) | {"waiting": len(alerts)} if alerts else None


class ParticipantPastAlerts(Panel):
    template_name = "staff/alerts/panel.html"

    def get_context(self, request: HttpRequest, **about: Any) -> dict[str, Any] | None:
        own = _readable(request).filter(form__visit__participant=about["participant"])
        alerts = list(own.exclude(handled_at=None, withdrawn_at=None))
        return {"alerts": alerts} if alerts else None
