import re
from collections.abc import Mapping

from django.core.exceptions import ValidationError

LINKS = "{links}"
PLACEHOLDERS = {
    LINKS: "The private links, each with its label. Needed once in each text.",
    "{study}": "The study's name.",
    "{visit}": "The visit's name.",
    "{closes}": "The last day on which to answer.",
    "{participant}": "The participant's code, which tells brothers and sisters apart.",
    "{contact}": "Whom to ask for help, from the study's set-up.",
}
_PLACEHOLDER = re.compile(r"\{[^{}]*\}")


def fill(text: str, values: Mapping[str, str]) -> str:
    """In one pass, so that braces inside a value stay as they are."""
    return _PLACEHOLDER.sub(lambda found: values[found[0]], text)


def validate_subject(subject: str) -> None:
    _validate_names(subject)
    if LINKS in subject:
        raise ValidationError(f"{LINKS} belongs in the text, not in the subject.")


def validate_text(text: str) -> None:
    _validate_names(text)
    if text.count(LINKS) != 1:
        raise ValidationError(f"Write {LINKS} exactly once, where the links should stand.")


def _validate_names(text: str) -> None:
    for found in _PLACEHOLDER.findall(text):
        if found not in PLACEHOLDERS:
            raise ValidationError(f"{found} is not a placeholder. Choose from: {', '.join(PLACEHOLDERS)}.")
    if set(_PLACEHOLDER.sub("", text)) & set("{}"):
        raise ValidationError("A curly bracket stands alone. Write a placeholder like this: {study}.")
