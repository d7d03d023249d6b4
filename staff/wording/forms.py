"""Taking in documents, and checking their texts beside the practice wording before they are stored."""

from collections.abc import Iterator, Mapping
from dataclasses import InitVar, asdict, dataclass, field
from typing import Any, Self

from django import forms
from django.conf import settings
from django.core import signing
from django.core.exceptions import BadRequest, ValidationError
from django.http import Http404
from django.utils.safestring import SafeString

from core.errors import QolectError
from participants.models import Study
from surveys.actions.wording import language_code, newest_wording
from surveys.answering.language import direction
from surveys.answering.screens import Texts
from surveys.documents.checks import ParsedWording, find_problems, text_keys
from surveys.documents.sources import LARGEST_FILE, Source, read_sources
from surveys.instruments import Instrument, Item
from surveys.markup import clean_text
from surveys.models import Catalogue, Wording

_SALT = "surveys.wording.review"
_NAMES = {"title": "Title", "instructions": "Instructions", "example": "Worked example", "stem": "Stem"}


class SeveralFilesInput(forms.FileInput):
    allow_multiple_selected = True


class SeveralFilesField(forms.FileField):
    widget = SeveralFilesInput

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        clean_one = super().clean
        return [clean_one(file, initial) for file in data or ()]


class DocumentsForm(forms.Form):
    documents = SeveralFilesField(
        label="Files",
        required=False,
        help_text="Questionnaires saved as text, or wording sheets. Choose up to 100, of 1 MB each.",
    )
    text = forms.CharField(
        label="Or paste the text",
        required=False,
        strip=False,
        widget=forms.Textarea({"rows": 8, "dir": "auto"}),
        help_text="Select the whole questionnaire in Word or a PDF viewer, copy it, and paste it here.",
    )
    language = forms.CharField(
        required=False,
        max_length=20,
        help_text="A code such as ar or pt-br, if the documents are not in the study's language.",
    )

    def __init__(self, *args: Any, study: Study, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.study = study

    def clean_language(self) -> str:
        try:
            return self.cleaned_data["language"] and language_code(self.cleaned_data["language"])
        except QolectError as error:
            raise ValidationError(str(error)) from None

    def clean(self) -> None:
        if self.errors:
            return
        files, text = self.cleaned_data["documents"], self.cleaned_data["text"]
        # Several files are like a folder: some may be no questionnaire.
        sources = [Source(file.name, file.read(LARGEST_FILE + 1), optional=len(files) > 1) for file in files]
        sources += [Source("pasted text", text.encode())] if text.strip() else []
        if not sources:
            raise ValidationError("Choose a file, or paste the text.")
        try:
            self.readings, self.passed_over = read_sources(
                sources,
                language=self.cleaned_data["language"],
                default_language=self.study.language,
                catalogue=Catalogue(self.study.pk),
            )
        except QolectError as error:
            raise ValidationError(f"{error} Nothing was stored.") from None


@dataclass
class Draft:
    """What the review page has to remember about a wording, besides its texts."""

    catalogue: InitVar[Mapping[str, Instrument]]
    key: str
    language: str
    source: str
    # This is the version that the draft would follow, or 0.
    replaces: int
    # In these sections all items have the same options, which are therefore edited once.
    shared: list[str]
    notes: list[str] = field(default_factory=list)
    # These are the texts of an own form that has too many for a page to send back one by one.
    whole: dict[str, str] | None = None

    def __post_init__(self, catalogue: Mapping[str, Instrument]) -> None:
        self.instrument = catalogue[self.key]

    @classmethod
    def of(cls, reading: ParsedWording, current: Wording | None) -> Self:
        def options(item: Item) -> tuple[str, ...]:
            return tuple(reading.texts.get(item.option_key(code), "") for code in item.codes)

        sections = reading.instrument.sections
        shared = [each.key for each in sections if each.stem_key and len(set(map(options, each.items))) == 1]
        version = current.version if current else 0
        key = reading.instrument.key
        draft = cls(
            {key: reading.instrument}, key, reading.language, reading.source, version, shared, reading.notes
        )
        if reading.instrument.is_own and not _fits_a_page(len(text_keys(reading.instrument))):
            draft.whole = reading.texts
        return draft

    def entries(self) -> Iterator[tuple[str, str, list[str]]]:
        """Yield each field's kind, its label and the keys that it fills."""
        if self.whole is not None:
            return
        instrument = self.instrument
        offered = set(text_keys(instrument))
        for key, name in _NAMES.items():
            if key in offered:
                yield "part", name, [key]
        for section in instrument.sections:
            if section.heading_key:
                yield "part", f"Heading, {section.key}", [section.heading_key]
            elif section.stem_key:
                yield "part", f"Stem, {section.key}", [section.stem_key]
            shared = section.key in self.shared
            for code in section.items[0].codes if shared else ():
                yield "option", f"Code {code}", [item.option_key(code) for item in section.items]
            for item in section.entries:
                yield "item", item.key, [item.key]
                for end, key in zip((item.min, item.max), item.end_keys, strict=False):
                    if key in offered:
                        yield "option", f"Label at {end}", [key]
                for code in () if shared else item.codes:
                    yield "option", f"Code {code}", [item.option_key(code)]
        yield "part", "Copyright notice", ["notice"]


def _fits_a_page(fields: int) -> bool:
    return fields + 2 <= settings.DATA_UPLOAD_MAX_NUMBER_FIELDS


@dataclass(frozen=True)
class Row:
    kind: str
    field: forms.BoundField
    key: str
    practice: SafeString
    # This is the text in use, where the draft's differs.
    was: SafeString | None


class ReviewForm(forms.Form):
    def __init__(self, study: Study, drafts: list[Draft], **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.study, self.drafts = study, drafts
        self.state = signing.dumps(
            [asdict(draft) for draft in drafts], salt=f"{_SALT}.{study.pk}", compress=True
        )
        for place, draft in enumerate(drafts):
            attrs = {"rows": 2, "lang": draft.language, "dir": direction(draft.language)}
            for _, label, keys in draft.entries():
                self.fields[f"{place}-{keys[0]}"] = forms.CharField(
                    label=label, required=False, widget=forms.Textarea(attrs)
                )

    @classmethod
    def of(cls, study: Study, readings: list[ParsedWording]) -> Self:
        drafts = [
            Draft.of(each, newest_wording(study, each.instrument.key, each.language)) for each in readings
        ]
        initial = {
            f"{place}-{key}": text for place, each in enumerate(readings) for key, text in each.texts.items()
        }
        form = cls(study, drafts, initial=initial)
        if not _fits_a_page(len(form.fields)):
            raise QolectError("That is too much to check on one page. Load one language at a time.")
        return form

    @classmethod
    def submitted(cls, study: Study, data: Any) -> Self:
        try:
            signed = signing.loads(data.get("drafts", ""), salt=f"{_SALT}.{study.pk}")
        except signing.BadSignature:
            raise BadRequest("The page was not sent whole.") from None
        catalogue = Catalogue(study.pk)
        if any(draft["key"] not in catalogue for draft in signed):
            raise Http404("The questionnaire has been removed.")
        return cls(study, [Draft(catalogue, **draft) for draft in signed], data=data)

    def clean(self) -> None:
        self.texts: list[dict[str, str]] = []
        for place, draft in enumerate(self.drafts):
            names = {key: f"{place}-{keys[0]}" for _, _, keys in draft.entries() for key in keys}
            texts = {key: clean_text(self.cleaned_data.get(name, "")) for key, name in names.items()}
            for key, problem in find_problems(draft.instrument, texts).items():
                if names[key] not in self.errors:
                    self.add_error(names[key], problem)
            self.texts.append(draft.whole or texts)

    def tables(self) -> list[tuple[Draft, list[Row]]]:
        return [(draft, list(self._rows(place, draft))) for place, draft in enumerate(self.drafts)]

    def _rows(self, place: int, draft: Draft) -> Iterator[Row]:
        practice = Texts(Wording.practice(draft.instrument))
        current = newest_wording(self.study, draft.key, draft.language)
        in_use: Mapping[str, str] = current.texts if current else {}
        for kind, _, keys in draft.entries():
            key, bound = keys[0], self[f"{place}-{keys[0]}"]
            changed = clean_text(bound.value() or "") != in_use.get(key, "")
            yield Row(
                kind,
                bound,
                key,
                practice.line(key),
                Texts(current).line(key) if current and changed else None,
            )
