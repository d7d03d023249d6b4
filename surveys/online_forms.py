"""Which forms a link can show, for many at once. A test holds this equal to what `Survey.wizard` offers."""

from django.db.models import Exists, Func, OuterRef, Q, QuerySet, Value
from django.db.models.functions import Concat, StrIndex, Substr

from participants.models import Study
from surveys.instruments import Instrument, all_instruments
from surveys.models import Administration, StudyInstrument, Wording

STUDY = "visit__participant__study"


def online_forms() -> QuerySet[Administration]:
    """Return the forms, of any status, that are not kept to paper and have a wording to show."""
    own = {"study": OuterRef(STUDY), "instrument": OuterRef("instrument")}
    languages = Q()
    for tag in (OuterRef("visit__participant__language"), OuterRef(f"{STUDY}__language")):
        languages |= Q(language=tag) | Q(language=_parent_language(tag))
    begun_online = Q(source=Administration.Source.WEB)
    return Administration.objects.filter(
        ~Exists(StudyInstrument.objects.filter(online=False, **own)),
        Q((f"{STUDY}__live_since", None))
        | ~Q(instrument__in=list(all_instruments()))  # An own form brings its text along.
        | (begun_online & Q(wording__isnull=False))
        | (~begun_online & Exists(Wording.objects.filter(languages, **own))),
    )


def instruments_without_wording(study: Study) -> list[Instrument]:
    """Return what a live study means to ask online, but cannot show in its own language."""
    if not study.is_live:
        return []
    lacking = {key for timepoint in study.schedule for key in timepoint.forms}
    worded = study.wordings.filter(language__in=[study.language, study.language.partition("-")[0]])
    lacking -= set(worded.values_list("instrument", flat=True))
    lacking -= set(study.instrument_settings.filter(online=False).values_list("instrument", flat=True))
    return [instrument for key, instrument in all_instruments().items() if key in lacking]


def _parent_language(tag: OuterRef) -> Func:
    return Substr(tag, 1, StrIndex(Concat(tag, Value("-")), Value("-")) - 1)
