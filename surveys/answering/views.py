"""The pages of a link: its welcome, each form's steps, and the thanks."""

from datetime import timedelta

from django.http import Http404, HttpRequest, HttpResponse
from django.utils import timezone

from surveys.actions.answering import describe_respondent, respondent_actor
from surveys.answering.decorators import by_link, private, show_handed_back
from surveys.answering.forms import AboutForm
from surveys.answering.rendering import page, see_other
from surveys.answering.steps import show_instructions, take_step
from surveys.answering.survey import Survey
from surveys.answering.wizard import INSTRUCTIONS, REVIEW
from surveys.models import Administration, FormClosedError

# A note says something about the answers, so it is only for whoever has just sent them.
NOTES_SHOWN_FOR = timedelta(minutes=30)


@by_link()
def welcome(request: HttpRequest, survey: Survey) -> HttpResponse:
    wizards = survey.wizards
    if survey.hand_over and not wizards:
        return show_handed_back(request)
    if request.method == "POST":
        return see_other(wizards[0].resume_url() if wizards else survey.url("welcome"))
    context = survey.frame() | {"submitted": survey.submitted, "too_late": "late" in request.GET}
    if not wizards:
        return page(request, "receipt", context)
    context |= {
        "forms": [
            {
                "title": wizard.texts.line("title"),
                "language": wizard.wording.language,
                "minutes": wizard.instrument.minutes,
                "started": wizard.form.status == Administration.Status.STARTED,
            }
            for wizard in wizards
        ],
        "for_parent": survey.link.respondent == "parent",
        "returning": bool(survey.submitted) or wizards[0].form.status == Administration.Status.STARTED,
        "practice": any(wizard.is_practice for wizard in wizards),
        "closes": survey.link.visit.closes,
        "action": survey.url("welcome"),
    }
    return page(request, "welcome", context)


@by_link()
def form_step(
    request: HttpRequest, survey: Survey, instrument: str, step: str = INSTRUCTIONS
) -> HttpResponse:
    if instrument not in survey.catalogue:
        raise Http404
    if wizard := survey.wizard(instrument):
        try:
            return take_step(request, wizard, step)
        except FormClosedError:
            pass  # Another request finished it a moment ago.
    if request.method != "POST" or step == INSTRUCTIONS:
        return see_other(survey.url("welcome"))
    if step == REVIEW and survey.forms.get(instrument) in survey.submitted:
        return see_other(survey.url("thanks"))
    return see_other(survey.url("welcome", late="1"))


@by_link()
def thanks(request: HttpRequest, survey: Survey) -> HttpResponse:
    """This follows each submit, either above the next form's instructions or as the last page."""
    submitted = survey.submitted
    if not submitted:
        return see_other(survey.url("welcome"))
    about = AboutForm(submitted, request.POST if request.method == "POST" else None)
    if about.is_valid():
        by = respondent_actor(survey.link.respondent)
        describe_respondent(about.concerns, **about.cleaned_data, by=by)
        return see_other(survey.url("thanks", finished="1"))
    since = timezone.now() - NOTES_SHOWN_FOR
    just_now = any(form.finished_at and form.finished_at > since for form in submitted)
    notes = _notes(submitted) if just_now else []
    if survey.wizards and not about.is_bound:
        return show_instructions(request, survey.wizards[0], thanks=True, notes=notes)
    context = {"notes": notes, "about": about if about.fields and "finished" not in request.GET else None}
    return page(request, "thanks", survey.frame() | context, status=400 if about.is_bound else 200)


@private
def mistyped(request: HttpRequest) -> HttpResponse:
    raise Http404


def _notes(submitted: list[Administration]) -> list[str]:
    # Whoever holds the link may not be the one who filled in a paper form.
    sent_here = [form.pk for form in submitted if form.source == Administration.Source.WEB]
    alerted = Administration.objects.filter(pk__in=sent_here, alerts__isnull=False, alerts__withdrawn_at=None)
    return [submitted[0].participant.study.help_after_alert] if alerted.exists() else []
