"""The list of forms, and one form with its answers and scores."""

from collections import defaultdict
from collections.abc import Collection
from functools import cache
from typing import Any, cast

from django.contrib import admin, messages
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.template.loader import render_to_string

from core.errors import QolectError
from participants.audit import ERASED
from participants.models import AuditEvent, Timepoint
from participants.roles import Can
from scoring.display import all_scores, key_scores
from scoring.exports import download_forms
from scoring.models import StudyValueSet
from staff.audit.history import history
from staff.forms.base import FormPage, answer_in_words, progress_badge
from staff.lists import (
    FieldFilter,
    PathFilter,
    ScopedList,
    SiteFilter,
    StudyFilter,
    accesses,
    can_anywhere,
    in_chosen_study,
    link_to,
)
from staff.pages import Crumb
from surveys.actions.erasing import erasable_keys
from surveys.actions.paper import awaits_settling, entry_refusal
from surveys.models import Administration, Catalogue, Progress
from surveys.models.administration import AdministrationQuerySet
from surveys.sheet import Line, sheet, sheet_wording


class VisitFilter(PathFilter):
    title = parameter_name = "visit"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        timepoints = Timepoint.objects.visible_to(request.user).order_by("-scheduled", "day", "pk")
        names: dict[str, set[str]] = defaultdict(set)
        for timepoint in in_chosen_study(request, timepoints):
            names[timepoint.code].add(str(timepoint))
        return [(code, " / ".join(sorted(labels))) for code, labels in names.items()]

    def path(self, model: Any) -> str:
        return "visit__timepoint__code"


class InstrumentFilter(PathFilter):
    title = parameter_name = "instrument"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        studies = [pk for pk, access in accesses(request).items() if access.can(model_admin.can)]
        chosen = [pk for pk in studies if str(pk) == request.GET.get("study")] or studies
        return list({key: name for pk in chosen for key, name in Catalogue(pk).names().items()}.items())


class StatusFilter(PathFilter):
    title = parameter_name = "status"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return Progress.choices

    def queryset(self, request: HttpRequest, queryset: QuerySet) -> QuerySet:
        return super().queryset(request, queryset) if self.value() else queryset.exclude(status=Progress.VOID)

    def path(self, model: Any) -> str:
        return "progress"


class LockFilter(admin.SimpleListFilter):
    title, parameter_name = "lock", "locked"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("no", "Not locked"), ("yes", "Locked")]

    def queryset(self, request: HttpRequest, queryset: QuerySet) -> QuerySet:
        unlocked = Q(visit__locked_at=None, visit__participant__study__locked_at=None)
        wanted = {"": Q(), "no": unlocked, "yes": ~unlocked}.get(self.value() or "")
        return queryset.none() if wanted is None else queryset.filter(wanted)


class FormList(ScopedList):
    title = "Forms"
    list_filter = [
        StudyFilter,
        SiteFilter,
        VisitFilter,
        InstrumentFilter,
        StatusFilter,
        LockFilter,
        FieldFilter,
    ]
    list_select_related = [
        "visit__participant__study",
        "visit__participant__site",
        "visit__timepoint",
        "score",
    ]
    search_fields = ["visit__participant__code"]
    search_help_text = "A participant's code."
    ordering = ["visit__participant__study", "visit__participant__code", "visit__due", "pk"]
    actions = ["download"]

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        forms = cast(AdministrationQuerySet, super().get_queryset(request))
        return forms.with_progress()

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        listed, catalogues = super().get_changelist_instance(request), cache(Catalogue)
        for form in listed.result_list:
            catalogue = catalogues(form.participant.study_id)
            form.definition = catalogue.as_answered(form.instrument, form.version)
        return listed

    def get_list_display(self, request: HttpRequest) -> list[Any]:
        value_sets, catalogues = cache(StudyValueSet.used_by), cache(Catalogue)

        def scores(form: Administration) -> str:
            study_id = form.participant.study_id
            shown = key_scores(form, value_sets(study_id), catalogues(study_id))
            return render_to_string("staff/forms/key_scores.html", {"scores": shown})

        return ["participant_code", "site", "timepoint", "form_name", "form_status", "date", scores]

    def get_action_choices(self, request: HttpRequest, default_choices: Any = None) -> Any:
        # There is only one action, so the list needs no empty choice.
        return super().get_action_choices(request, [])

    def has_export_permission(self, request: HttpRequest) -> bool:
        return can_anywhere(request, Can.EXPORT)

    @admin.action(description="Download as scored CSV", permissions=["export"])
    def download(self, request: HttpRequest, queryset: Any) -> HttpResponseBase | None:
        try:
            return download_forms(request, queryset)
        except QolectError as error:
            messages.error(request, str(error))
            return None

    @admin.display(description="participant", ordering="visit__participant__code")
    def participant_code(self, form: Administration) -> str:
        return link_to("participant", form.participant.pk, form.participant.code)

    @admin.display(ordering="visit__participant__site__code")
    def site(self, form: Administration) -> str:
        return f"{form.participant.study}: {form.participant.site}"

    @admin.display(description="visit", ordering="visit__timepoint__day")
    def timepoint(self, form: Administration) -> str:
        return str(form.visit.timepoint)

    @admin.display(description="form", ordering="instrument")
    def form_name(self, form: Administration) -> str:
        return link_to("form", form.pk, form.get_instrument_display())

    @admin.display(description="status", ordering="progress")
    def form_status(self, form: Administration) -> str:
        return progress_badge(form)


class FormDetail(FormPage):
    can = Can.READ
    template_name = "staff/forms/detail.html"

    def get_title(self) -> str:
        return f"{self.participant}, {self.form_label}"

    def get_crumbs(self) -> list[Crumb]:
        return super().get_crumbs()[:-1]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        form = self.record
        wording = sheet_wording(form)
        events = AuditEvent.objects.filter(record_type="administration", record_id=form.pk)
        shown = form.definition.shown(form.answers)
        return super().get_context_data(
            record=form,
            badge=progress_badge(Administration.objects.with_progress().get(pk=form.pk)),
            scores=all_scores(form, StudyValueSet.used_by(self.study.pk)),
            asked=sum(key in shown for key in form.definition.items),
            answered=sum(key in shown for key in form.answers),
            wording=wording,
            blocks=[
                (block.heading, [self.answer(line, shown) for line in block.lines])
                for block in sheet(wording)
            ],
            may_erase=self.access.can(Can.ENTER) and bool(erasable_keys(form)),
            may_change=self.access.can(Can.ENTER) and not form.visit.is_locked,
            entry_refusal=entry_refusal(form, self.actor.user_id),
            has_differences=awaits_settling(form),
            history=history(events, self.access),
        )

    def answer(self, line: Line, shown: Collection[str]) -> dict[str, Any]:
        form, key = self.record, line.item.key
        if form.answers.get(key) == ERASED:
            return {"line": line, "gap": "Erased"}
        if key in form.answers:
            code, label = answer_in_words(line, form.answers[key])
            # A draft keeps an answer that a later change has hidden, until it is submitted.
            return {"line": line, "code": code, "label": label, "is_hidden": key not in shown}
        if key not in shown:
            return {"line": line, "is_hidden": True}
        if form.source != Administration.Source.WEB:
            return {"line": line, "gap": "Blank"}
        return {"line": line, "gap": "Skipped" if key in form.skipped else "Not reached"}
