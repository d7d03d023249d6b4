"""The pages of a link: its welcome, each form's steps, and the thanks."""

from datetime import timedelta

from django.http import Http404, HttpRequest, HttpResponse
from django.utils import timezone

from surveys.actions.answering import describe_respondent, respondent_actor
from surveys.answering.forms import AboutForm
from surveys.answering.gate import by_link, private
from surveys.answering.rendering import page, see_other
from surveys.answering.sitting import Sitting
from surveys.answering.steps import show_instructions, take_step
from surveys.answering.walk import INSTRUCTIONS, REVIEW
from surveys.instruments import all_instruments
from surveys.models import Administration, FormClosedError

# A note says something about the answers, so it is only for whoever has just sent them.
NOTES_SHOWN_FOR = timedelta(minutes=30)


@by_link()
def welcome(request: HttpRequest, sitting: Sitting) -> HttpResponse:
    walks = sitting.walks
    if request.method == "POST":
        return see_other(walks[0].resume_url() if walks else sitting.url("welcome"))
    context = sitting.frame() | {"submitted": sitting.submitted, "too_late": "late" in request.GET}
    if not walks:
        return page(request, "receipt", context)
    context |= {
        "forms": [
            {
                "title": walk.texts.line("title"),
                "language": walk.wording.language,
                "minutes": walk.instrument.minutes,
                "started": walk.form.status == Administration.Status.STARTED,
            }
            for walk in walks
        ],
        "for_parent": sitting.link.respondent == "parent",
        "returning": bool(sitting.submitted) or walks[0].form.status == Administration.Status.STARTED,
        "practice": any(walk.wording.is_practice for walk in walks),
        "closes": sitting.link.visit.closes,
        "action": sitting.url("welcome"),
    }
    return page(request, "welcome", context)


@by_link()
def form_step(
    request: HttpRequest, sitting: Sitting, instrument: str, step: str = INSTRUCTIONS
) -> HttpResponse:
    if instrument not in all_instruments():
        raise Http404
    if walk := sitting.walk(instrument):
        try:
            return take_step(request, walk, step)
        except FormClosedError:
            pass  # Another request finished it a moment ago.
    if request.method != "POST" or step == INSTRUCTIONS:
        return see_other(sitting.url("welcome"))
    if step == REVIEW and sitting.forms.get(instrument) in sitting.submitted:
        return see_other(sitting.url("thanks"))
    return see_other(sitting.url("welcome", late="1"))


@by_link()
def thanks(request: HttpRequest, sitting: Sitting) -> HttpResponse:
    """Follows each submit: above the next form's instructions, or as the last page."""
    submitted = sitting.submitted
    if not submitted:
        return see_other(sitting.url("welcome"))
    about = AboutForm(submitted, request.POST if request.method == "POST" else None)
    if about.is_valid():
        by = respondent_actor(sitting.link.respondent)
        describe_respondent(about.concerns, **about.cleaned_data, by=by)
        return see_other(sitting.url("thanks", finished="1"))
    since = timezone.now() - NOTES_SHOWN_FOR
    just_now = any(form.finished_at and form.finished_at > since for form in submitted)
    notes = _notes(submitted) if just_now else []
    if sitting.walks and not about.is_bound:
        return show_instructions(request, sitting.walks[0], thanks=True, notes=notes)
    context = {"notes": notes, "about": about if about.fields and "finished" not in request.GET else None}
    return page(request, "thanks", sitting.frame() | context, status=400 if about.is_bound else 200)


@private
def mistyped(request: HttpRequest) -> HttpResponse:
    raise Http404


def _notes(submitted: list[Administration]) -> list[str]:
    alerted = Administration.objects.filter(pk__in=[form.pk for form in submitted], alert__isnull=False)
    return [submitted[0].participant.study.help_after_alert] if alerted.exists() else []
