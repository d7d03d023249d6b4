"""Which wording a participant is shown. Each one returned has the right version as its `definition`."""

from copy import copy

from participants.models import Study
from surveys.instruments import Instrument
from surveys.models import Administration, Wording


def current_wording(study: Study, instrument: Instrument, language: str) -> Wording | None:
    """Return the newest in this language, else in its parent (pt for pt-br), else likewise in the study's.

    Failing those it is the text that comes with the instrument, unless a live study may not show that.
    """
    preferred = [tag for own in (language, study.language) for tag in (own, own.partition("-")[0])]
    if instrument.is_own:  # Its own text is the one in the study's language.
        preferred = preferred[: preferred.index(study.language)]
    stored = Wording.objects.filter(study=study, instrument=instrument.key)
    candidates = stored.filter(language__in=preferred).values_list("language", "version", "pk")
    best = min(candidates, key=lambda row: (preferred.index(row[0]), -row[1]), default=None)
    return fitted(stored.get(pk=best[2]), instrument) if best else _unstored(study, instrument)


def wording_for(form: Administration) -> Wording | None:
    """Return the wording in which to go on with this form online. Once started, a form keeps its own."""
    study = form.participant.study
    if form.source != Administration.Source.WEB:
        return current_wording(study, form.definition, form.participant.language)
    return fitted(form.wording, form.definition) if form.wording else _unstored(study, form.definition)


def wording_shown(form: Administration, pk: int) -> Wording | None:
    """Return the wording that a page says it showed (0 if not stored), if the form may be answered in it."""
    study = form.participant.study
    if pk == 0:
        return _unstored(study, form.definition)
    stored = Wording.objects.filter(study=study, instrument=form.instrument, pk=pk)
    wording = form.wording if pk == form.wording_id else stored.first()
    return wording and fitted(wording, form.definition)


def original_wording(study: Study, instrument: Instrument) -> Wording:
    """Return the text that comes with the instrument, whether or not participants may be shown it."""
    return Wording.practice(instrument, study.language) if instrument.is_own else Wording.practice(instrument)


def fitted(wording: Wording, instrument: Instrument) -> Wording:
    """A translation of an own form may be older than some of its items, which then show their own text."""
    if instrument.is_own:
        wording = copy(wording)
        wording.definition, wording.texts = instrument, {**instrument.practice, **wording.texts}
    return wording


def _unstored(study: Study, instrument: Instrument) -> Wording | None:
    return original_wording(study, instrument) if instrument.is_own or not study.is_live else None
