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
from scoring.alert_conditions import ItemCondition, all_conditions
from scoring.models import Alert, AlertRule, StudyValueSet
from scoring.models.alert import AlertQuerySet
from staff.pages import ActionMixin, ParticipantRecordPage, RecordPage, StudyPage
from staff.panels import Panel

PER_PAGE = 25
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
            instrument = rule.condition.instrument
            if instrument.key not in asked:
                return f"No visit asks {instrument.name}."
            if rule.column == instrument.column("utility") and instrument.key not in value_sets:
                return f"The study has no {instrument.name} value set."
            return rule.objection(value_sets)

        return [(rule, idle(rule)) for rule in self.study.alert_rules.all()]


class RuleForm(forms.Form):
    column = forms.ChoiceField(
        label="Score or item", help_text="Items are described in the practice wording."
    )
    threshold = forms.FloatField(required=False, help_text=AlertRule._meta.get_field("threshold").help_text)
    change = forms.FloatField(
        label="Or a change", required=False, help_text=AlertRule._meta.get_field("change").help_text
    )

    def __init__(self, *, study: Study, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        asked = _asked(study)
        groups: dict[str, dict[str, str]] = {}
        for column, condition in all_conditions().items():
            if condition.instrument.key in asked:
                kind, label = "scores", condition.label
                if isinstance(condition, ItemCondition):
                    best, *_, worst = condition.worsening_codes
                    kind, label = "items", f"{label}: {best} is best, {worst} worst"
                groups.setdefault(f"{condition.instrument.name} {kind}", {})[column] = label
        self.fields["column"].choices = {"": "Choose one", **groups}  # type: ignore[attr-defined]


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
