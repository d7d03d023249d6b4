"""Admin pages of our own. Each finds its record through a scoped queryset and checks the role first."""

from collections.abc import Callable
from typing import Any, ClassVar, Generic, TypeVar, cast

from django.contrib import messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import models, transaction
from django.forms import BaseForm, BaseModelForm
from django.http import HttpRequest, HttpResponse, HttpResponseBase, HttpResponseRedirect
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.views.generic import TemplateView
from django.views.generic.edit import FormMixin

from core.errors import QolectError
from participants import audit
from participants.access import Access
from participants.audit import Actor
from participants.models import Participant, Study, Visit
from participants.roles import Can
from staff.menu import study_tabs
from staff.site import site

Record = TypeVar("Record", bound=models.Model)
# A breadcrumb is a label and the address that it leads to.
Crumb = tuple[str, str]

STALE_PAGE = "This has been changed since you opened the page. Open it again to see how it stands."


class StaffPage(TemplateView):
    """A page that is open to every member of staff who is signed in."""

    title = ""

    @property
    def actor(self) -> Actor:
        return Actor.staff(self.request.user)

    def get_title(self) -> str:
        return self.title

    def get_crumbs(self) -> list[Crumb]:
        return []

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        frame = {"title": self.get_title(), "crumbs": self.get_crumbs()}
        return super().get_context_data(**(site.each_context(self.request) | frame | kwargs))

    def render_to_response(self, context: dict[str, Any], **response_kwargs: Any) -> HttpResponse:
        if any(isinstance(value, BaseForm) and value.errors for value in context.values()):
            response_kwargs.setdefault("status", 400)
        return super().render_to_response(context, **response_kwargs)


class RecordPage(StaffPage, Generic[Record]):
    """A page about one record. It gives 404 to those who cannot see it, and 403 if their role lacks `can`."""

    model: ClassVar[Any]
    related: ClassVar[tuple[str, ...]] = ()
    can: ClassVar[Can] = Can.MANAGE

    record: Record
    study: Study
    access: Access

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        visible = self.model.objects.visible_to(request.user, Can.SEE_STUDY)
        self.record = get_object_or_404(visible.select_related(*self.related or [None]), pk=kwargs["pk"])
        self.study = self.get_study()
        self.access = Access.of(request.user, self.study)
        if not self.access.can(self.can):
            raise PermissionDenied
        return super().dispatch(request, *args, **kwargs)

    def get_study(self) -> Study:
        study: Study = getattr(self.record, "participant", self.record).study  # type: ignore[union-attr]
        return study

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(**({"study": self.study, "access": self.access} | kwargs))


class StudyPage(RecordPage[Study]):
    model = Study
    # This names the entry of `STUDY_TABS` under which the page stands.
    tab: ClassVar[str] = "study"

    def get_study(self) -> Study:
        return self.record

    def get_crumbs(self) -> list[Crumb]:
        return [
            ("Studies", reverse("admin:participants_study_changelist")),
            (self.study.code, reverse("admin:study", args=[self.study.pk])),
        ]

    def get_back_url(self) -> str:
        return reverse(f"admin:{self.tab}", args=[self.study.pk])

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        tabs = study_tabs(self.access, current=self.tab)
        return super().get_context_data(**({"tabs": tabs} | kwargs))


class ParticipantRecordPage(RecordPage[Record]):
    """A page about a participant, or about something of theirs."""

    can = Can.ENTER

    @property
    def participant(self) -> Participant:
        return cast(Participant, getattr(self.record, "participant", self.record))

    def get_crumbs(self) -> list[Crumb]:
        return [
            ("Participants", reverse("admin:participants_participant_changelist")),
            (f"{self.study.code} {self.participant.code}", participant_url(self.participant)),
        ]

    def get_back_url(self) -> str:
        return participant_url(self.participant)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(**({"participant": self.participant} | kwargs))


class ParticipantPage(ParticipantRecordPage[Participant]):
    model = Participant
    related = ("study", "site", "arm")


class VisitPage(ParticipantRecordPage[Visit]):
    model = Visit
    related = ("participant__study", "timepoint")


class ActionMixin(FormMixin):
    """A form whose valid submission runs `perform` in one transaction. A refusal shows above the form."""

    template_name: str | None = "staff/action.html"
    request: HttpRequest
    render_to_response: Callable[..., HttpResponse]
    get_back_url: Callable[[], str]
    explanation = ""
    submit_label = "Save"

    def perform(self, form: Any) -> str:
        """Call the action, and return what to tell the user."""
        raise NotImplementedError

    def get_question(self, form: Any) -> str:
        """Return what the user must see and agree to before the action, if anything."""
        return ""

    def get_success_url(self) -> str:
        return self.get_back_url()

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"label_suffix": ""}

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        context = super().get_context_data(**kwargs)
        opened_with = self.request.POST.get("opened_with") or _stored_state(context["form"])
        return context | {"opened_with": opened_with}

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        form = self.get_form()
        if form.is_valid():
            try:
                if request.POST.get("opened_with", _stored_state(form)) != _stored_state(form):
                    raise QolectError(STALE_PAGE)
                question = self.get_question(form)
                # Agreement holds for one question, so other entries are asked about afresh.
                agreed = audit.keyed_digest([question])
                if question and request.POST.get("agreed") != agreed:
                    return self.render_to_response(
                        self.get_context_data(form=form, question=question, agreed=agreed)
                    )
                with transaction.atomic():
                    message = self.perform(form)
            except (QolectError, ValidationError) as error:
                show_refusal(form, error)
            else:
                if message:
                    messages.success(request, message)
                return HttpResponseRedirect(self.get_success_url())
        return self.render_to_response(self.get_context_data(form=form))


def _stored_state(form: BaseForm | None) -> str:
    """This digest travels with a page that edits a record, so that an old tab cannot undo a newer change."""
    if not isinstance(form, BaseModelForm):
        return ""
    return audit.keyed_digest([form.initial.get(name) for name in form.fields if form.instance.pk])


def show_refusal(form: BaseForm, error: QolectError | ValidationError) -> None:
    form.add_error(
        None, ValidationError(error.messages if isinstance(error, ValidationError) else str(error))
    )


def participant_url(participant: Participant) -> str:
    return reverse("admin:participant", args=[participant.pk])
