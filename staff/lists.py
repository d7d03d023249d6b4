"""Django's change lists, made read-only and scoped. Records are changed on pages of our own."""

from collections.abc import Iterator
from typing import Any, ClassVar

from django.contrib import admin, messages
from django.contrib.admin.views.main import PAGE_VAR, ChangeList
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.urls import URLPattern, reverse
from django.utils.html import format_html

from participants.access import Access
from participants.models import Participant, ParticipantField, Site
from participants.roles import Can
from staff.field_filters import FieldFilterForm
from staff.field_inputs import PREFIX

# Each word adds a condition to the query, and SQLite takes only so many.
LONGEST_SEARCH = 200


def accesses(request: HttpRequest) -> dict[int, Access]:
    """Return the user's access to each of their studies, which is looked up once per request."""
    if not hasattr(request, "_accesses"):
        request._accesses = Access.by_study(request.user)  # type: ignore[attr-defined]
    return request._accesses  # type: ignore[attr-defined, no-any-return]


def can_anywhere(request: HttpRequest, can: Can) -> bool:
    return request.user.is_superuser or any(access.can(can) for access in accesses(request).values())


def link_to(url_name: str, pk: int, label: object) -> str:
    return format_html('<a href="{}">{}</a>', reverse(f"admin:{url_name}", args=[pk]), label)


def badge(label: object, tone: str = "") -> str:
    return format_html('<span class="badge {}">{}</span>', tone, label)


class LimitedSearchList(ChangeList):
    def get_queryset(self, request: HttpRequest, exclude_parameters: Any = None) -> QuerySet:
        if len(self.query) <= LONGEST_SEARCH:
            return super().get_queryset(request, exclude_parameters)
        messages.error(
            request, f"A search may have {LONGEST_SEARCH} characters, and this one has {len(self.query):,}."
        )
        # The filters are set up as for an empty search, and the box keeps what was typed.
        typed, self.query = self.query, ""
        nothing = super().get_queryset(request, exclude_parameters).none()
        self.query = typed
        return nothing


class _ChangeList(LimitedSearchList):
    def get_filters_params(self, params: Any = None) -> dict[str, Any]:
        # The form of the field filter sends its empty inputs too.
        given = super().get_filters_params(params)
        return {name: value for name, value in given.items() if any(value) or not name.startswith(PREFIX)}

    def get_results(self, request: HttpRequest) -> None:
        super().get_results(request)
        # Django would otherwise offer "Show all" while everything is shown.
        if not (self.query or self.has_active_filters):
            self.full_result_count = self.result_count


class ScopedList(admin.ModelAdmin):
    can: ClassVar[Can] = Can.READ
    title: ClassVar[str]

    change_list_template = "staff/list.html"
    list_display_links = None
    list_per_page = 50
    actions: Any = None
    show_facets = admin.ShowFacets.NEVER
    show_full_result_count = False
    empty_value_display = ""

    def get_urls(self) -> list[URLPattern]:
        return [url for url in super().get_urls() if (url.name or "").endswith("_changelist")]

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        records: QuerySet = self.model.objects.visible_to(request.user, self.can)
        # This order also settles ties when a heading is clicked.
        return records.order_by(*self.ordering or self.opts.ordering or ())

    def get_changelist(self, request: HttpRequest, **kwargs: Any) -> type[ChangeList]:
        return _ChangeList

    def lookup_allowed(self, lookup: str, value: str, request: HttpRequest | None = None) -> bool:
        # Django would filter by any column typed into the address, such as the arm of a blinded study.
        if lookup.startswith(PREFIX):
            return FieldFilter in self.list_filter
        return any(getattr(each, "parameter_name", None) == lookup for each in self.list_filter)

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return can_anywhere(request, self.can)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def get_buttons(self, request: HttpRequest) -> list[tuple[str, str]]:
        """Return the label and address of each button above the list."""
        return []

    def changelist_view(
        self, request: HttpRequest, extra_context: dict[str, Any] | None = None
    ) -> HttpResponse:
        return super().changelist_view(request, {"title": self.title, "buttons": self.get_buttons(request)})


class PathFilter(admin.SimpleListFilter):
    """This filter keeps the rows with the chosen value at `path`. A value not on offer keeps none."""

    def path(self, model: Any) -> str:
        return str(self.parameter_name)

    def has_output(self) -> bool:
        return len(self.lookup_choices) > 1 or bool(self.value())

    def queryset(self, request: HttpRequest, queryset: QuerySet) -> QuerySet:
        if not self.value():
            return queryset
        if self.value() not in {str(value) for value, _ in self.lookup_choices}:
            return queryset.none()
        return queryset.filter(**{self.path(queryset.model): self.value()})


class StudyFilter(PathFilter):
    title = parameter_name = "study"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [
            (str(pk), access.study.code)
            for pk, access in accesses(request).items()
            if access.can(model_admin.can)
        ]

    def path(self, model: Any) -> str:
        return str(model.study_path)


class SiteFilter(PathFilter):
    title = parameter_name = "site"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        sites = Site.objects.visible_to(request.user, model_admin.can).select_related("study")
        return site_choices(in_chosen_study(request, sites.order_by("study__code", "code")))

    def path(self, model: Any) -> str:
        return str(model.site_path)


class FieldFilter(admin.ListFilter):
    """This filter offers the participant fields of the chosen study, or of the user's only one."""

    title = "participant field"
    template = "staff/field_filter.html"

    def __init__(self, request: HttpRequest, params: dict[str, Any], model: Any, model_admin: Any) -> None:
        super().__init__(request, params, model, model_admin)
        self.studies = [
            access
            for pk, access in accesses(request).items()
            if access.can(model_admin.can) and request.GET.get("study") in (None, "", str(pk))
        ]
        self.form = FieldFilterForm(request.GET.dict(), self.studies[0] if len(self.studies) == 1 else None)
        self.names = [name for name in request.GET if name.startswith(PREFIX)]
        self.others = [pair for pair in request.GET.items() if pair[0] not in (*self.names, PAGE_VAR)]
        for name in self.names:
            params.pop(name, None)

    def has_output(self) -> bool:
        fields = ParticipantField.objects.filter(study__in=[access.study for access in self.studies])
        return bool(self.form.given or self.form.fields) or (len(self.studies) > 1 and fields.exists())

    def expected_parameters(self) -> list[str | None]:
        return [*self.names]

    def choices(self, changelist: ChangeList) -> Iterator[Any]:
        return iter(())

    def queryset(self, request: HttpRequest, queryset: QuerySet) -> QuerySet:
        if not self.form.given:
            return queryset
        if not self.form.is_valid():
            return queryset.none()
        people: QuerySet[Participant] = self.studies[0].study.participants.all()
        for condition in self.form.conditions:
            people = condition.narrow(people)
        path = "pk" if queryset.model is Participant else "visit__participant"
        return queryset.filter(**{f"{path}__in": people})


def in_chosen_study(request: HttpRequest, parts: QuerySet) -> list[Any]:
    chosen = request.GET.get("study")
    return [part for part in parts if not chosen or str(part.study_id) == chosen]


def site_choices(sites: list[Site]) -> list[tuple[str, str]]:
    several_studies = len({site.study_id for site in sites}) > 1
    return [(str(site.pk), f"{site.study}: {site}" if several_studies else str(site)) for site in sites]
