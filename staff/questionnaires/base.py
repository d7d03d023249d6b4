from collections.abc import Iterable
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.functional import cached_property

from core.errors import QolectError
from participants import audit
from participants.roles import Can
from staff.pages import ActionMixin, Crumb, StudyPage
from staff.questionnaires.changes import Table, require_order
from studies.own_forms import has_answers, newest_version, save_form
from surveys.instruments import Instrument
from surveys.models import Catalogue, FormVersion

ENTRIES_ON_A_PAGE = 100


class TabPage(StudyPage):
    tab = "questionnaires"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        may_change = self.access.can(Can.MANAGE) and not self.study.locked_at
        return super().get_context_data(may_change=may_change, **kwargs)


class QuestionnairePage(TabPage):
    """A page about the newest version of one of the study's own forms."""

    @cached_property
    def version(self) -> FormVersion:
        version = newest_version(self.study, self.kwargs["questionnaire"])
        if version is None:
            raise Http404
        return version

    @cached_property
    def definition(self) -> Instrument:
        return Catalogue(self.study.pk).as_answered(self.version.key, self.version.number)

    @cached_property
    def makes_version(self) -> bool:
        return has_answers(self.version)

    @cached_property
    def answered(self) -> Instrument | None:
        """This is the newest version that has answers."""
        number = self.version.number - (not self.makes_version)
        return Catalogue(self.study.pk).as_answered(self.version.key, number) if number else None

    def require_version_announced(self) -> None:
        if self.makes_version and not self.request.POST.get("knows_of_version"):
            raise QolectError(
                "The questionnaire got its first answers while your page was open, so nothing is saved yet. "
                f"Try again to make version {self.version.number + 1}."
            )

    def get_back_url(self) -> str:
        return reverse("admin:questionnaire", args=[self.study.pk, self.kwargs["questionnaire"]])

    def url_of(self, key: str, entries: Iterable[Table]) -> str:
        """Return the address at which the questionnaire's page shows this item or score."""
        index = next((index for index, table in enumerate(entries) if table["key"] == key), 0)
        page = index // ENTRIES_ON_A_PAGE + 1
        return f"{self.get_back_url()}{f'?page={page}' * (page > 1)}#part-{key}"

    def get_crumbs(self) -> list[Crumb]:
        return [*super().get_crumbs(), (self.definition.name, self.get_back_url())]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(definition=self.definition, version=self.version, **kwargs)


class ChangePage(ActionMixin, QuestionnairePage):
    """A page that changes the description and stores it, unless somebody else has done so meanwhile."""

    template_name = "staff/questionnaires/change.html"
    may_save_again = False

    @cached_property
    def description(self) -> Table:
        return self.version.description

    def edited(self) -> object:
        """Return what this page would overwrite."""
        raise NotImplementedError

    def change(self, form: Any, description: Table) -> None:
        raise NotImplementedError

    def is_done_already(self, form: Any) -> bool:
        """Say whether an earlier click on the same button has made this change."""
        return False

    @cached_property
    def edited_digest(self) -> str:
        return audit.keyed_digest([repr(self.edited())])

    def perform(self, form: Any) -> str:
        replaces = self.request.POST.get("replaces", "")
        is_stale = replaces != self.version.digest
        if is_stale and self.is_done_already(form):
            return ""
        if self.request.POST.get("edited") != self.edited_digest:
            raise QolectError(
                "Somebody has changed or removed this while your page was open, so nothing is saved. "
                "Copy what you need, and open it again to see how it stands."
            )
        if is_stale:
            self.may_save_again = True
            raise QolectError(
                "Another part of the questionnaire was changed while your page was open, so nothing is "
                "saved yet. Try again to add your change to that one."
            )
        self.require_version_announced()
        self.changed = self.version.description
        self.change(form, self.changed)
        require_order(self.changed)
        return save_form(self.study, self.changed, by=self.actor, replaces=replaces)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        state = {"replaces": self.version.digest, "edited": self.edited_digest}
        if self.request.POST and not self.may_save_again:
            state = {name: self.request.POST.get(name, "") for name in state}
        return super().get_context_data(state=state, **kwargs)


class RedrawMixin(ActionMixin):
    """A button named `redraw` shows the form again as it was typed, and stores nothing."""

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if "redraw" not in request.POST:
            return super().post(request, *args, **kwargs)
        options = self.get_form_kwargs() | {"data": None, "files": None, "redraw": request.POST}
        return self.render_to_response(self.get_context_data(form=self.get_form_class()(**options)))
