"""Storing a study's official wording. A stored version is never altered."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from django.core.exceptions import ValidationError
from django.db import transaction

from core.errors import QolectError
from core.files.findings import counted, listed
from participants import audit
from participants.access import Access
from participants.audit import Actor
from participants.models import Study
from participants.roles import Can
from participants.validators import validate_language
from surveys.documents.checks import checked_texts, practice_left_in, untranslated
from surveys.documents.sources import gather, read_sources
from surveys.models import Catalogue, Wording


def newest_wording(study: Study, instrument: str, language: str) -> Wording | None:
    return study.wordings.filter(instrument=instrument, language=language).order_by("version").last()


def language_code(typed: str) -> str:
    code = typed.strip().lower().replace("_", "-")
    try:
        validate_language(code)
        if len(code) > 20:
            raise ValidationError(f"The language code {code!r} is too long.")
    except ValidationError as error:
        raise QolectError(error.messages[0]) from None
    return code


@transaction.atomic
def store_wording(
    study: Study,
    *,
    instrument: str,
    language: str,
    texts: Mapping[str, str],
    by: Actor,
    source: str = "",
    replaces: int | None = None,
) -> str:
    """Make these texts the next version, unless they are the current one. Returns what to tell the user.

    `replaces` is the version that the user had before them, or 0 for none.
    """
    Access.of_actor(by, study).require(Can.MANAGE)
    study.require_unlocked()
    # Two loads at once would otherwise take the same version number.
    is_live = Study.objects.select_for_update(no_key=True).get(pk=study.pk).is_live
    definition, language = Catalogue(study.pk).require(instrument), language_code(language)
    texts = checked_texts(definition, texts)
    label = f"{definition.name} ({language})"
    if definition.is_own and texts.items() <= definition.practice.items():
        return f"{label}: nothing differs from the questionnaire's own text, so nothing is stored."
    if definition.is_own and language == study.language:
        raise QolectError(
            f"{label}: that is the study's language, whose text is changed on the Questionnaires tab. "
            "Give a translation the code of its own language."
        )
    if not definition.is_own and texts == checked_texts(definition, definition.practice):
        return f"{label}: this is Qolect’s practice wording, unchanged, so it is not stored as official."
    left = listed(practice_left_in(definition, texts), most=6)
    unfinished = left and f" It still has practice wording, which a live study never shows: {left}."
    if left and is_live:
        raise QolectError(f"{label} is refused.{unfinished}")
    if definition.is_own and (gaps := untranslated(definition, texts)):
        unfinished = f" Left in the study's language: {counted(len(gaps), 'text')} ({listed(gaps, most=6)})."
    current = newest_wording(study, instrument, language)
    if current and current.texts == texts:
        return f"{label}: the same as version {current.version}, which stays in use."
    if current and replaces not in (None, current.version):
        raise QolectError(
            f"{label}: version {current.version} was stored while this page was open. "
            "Start again from that version, so that its changes are not lost."
        )
    wording = Wording.objects.create(
        study=study,
        instrument=instrument,
        language=language,
        version=current.version + 1 if current else 1,
        texts=texts,
    )
    changes = audit.differences(current.texts, texts) if current else {}
    audit.record("wording.stored", wording, by=by, changes=changes, reason=f"From {source}" if source else "")
    changed = f", with {len(changes)} changed text{'s' if len(changes) > 1 else ''}" if current else ""
    origin = f" from {source}" if source else ""
    return f"{label}: stored as version {wording.version}{origin}{changed}.{unfinished}"


def load_wording_files(
    study: Study, paths: Iterable[str | Path], *, by: Actor, language: str | None = None
) -> list[str]:
    """Store all that these files and folders hold, or nothing. Returns what to tell the user."""
    try:
        readings, passed_over = read_sources(
            gather(paths),
            language=language_code(language) if language else "",
            default_language=study.language,
            catalogue=Catalogue(study.pk),
        )
        messages = []
        with transaction.atomic():
            for reading in readings:
                stored = store_wording(
                    study,
                    instrument=reading.instrument.key,
                    language=reading.language,
                    texts=reading.texts,
                    by=by,
                    source=reading.source,
                )
                messages += [stored, *(f"  {note}" for note in reading.notes)]
    except QolectError as error:
        raise QolectError(f"{error} Nothing was stored.") from None
    return messages + passed_over
