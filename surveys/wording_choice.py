"""Which wording a participant is shown."""

from participants.models import Study
from surveys.models import Administration, Wording


def current_wording(study: Study, instrument: str, language: str) -> Wording | None:
    """The newest in this language, else in its parent (pt for pt-br), else likewise in the study's.

    Failing those, practice wording; but a live study has none to fall back on.
    """
    preferred = [tag for own in (language, study.language) for tag in (own, own.partition("-")[0])]
    stored = Wording.objects.filter(study=study, instrument=instrument)
    candidates = stored.filter(language__in=preferred).values_list("language", "version", "pk")
    best = min(candidates, key=lambda row: (preferred.index(row[0]), -row[1]), default=None)
    if best:
        return stored.get(pk=best[2])
    return None if study.is_live else Wording.practice(instrument)


def wording_for(form: Administration) -> Wording | None:
    """The wording in which to go on with this form online. Once started, a form keeps its own."""
    study = form.participant.study
    if form.source != Administration.Source.WEB:
        return current_wording(study, form.instrument, form.participant.language)
    return form.wording or (None if study.is_live else Wording.practice(form.instrument))


def wording_shown(form: Administration, pk: int) -> Wording | None:
    """The wording that a page says it showed (0 for practice), if this form may be answered in it."""
    study = form.participant.study
    if pk == 0:
        return None if study.is_live else Wording.practice(form.instrument)
    if pk == form.wording_id:
        return form.wording
    return Wording.objects.filter(study=study, instrument=form.instrument, pk=pk).first()
