"""The language of our own text, which may differ from that of a questionnaire's wording."""

from django.conf import settings
from django.utils import translation

# These languages and scripts run from right to left, beyond those that Django is translated into.
_RIGHT_TO_LEFT_LANGUAGES = {"dv", "ks", "prs", "ps", "sd", "syr", "yi"}
_RIGHT_TO_LEFT_SCRIPTS = {"arab", "hebr"}


def direction(language: str) -> str:
    base, *rest = language.split("-")
    if scripts := {part for part in rest if len(part) == 4 and part.isalpha()}:
        return "rtl" if scripts & _RIGHT_TO_LEFT_SCRIPTS else "ltr"
    return "rtl" if base in {*settings.LANGUAGES_BIDI, *_RIGHT_TO_LEFT_LANGUAGES} else "ltr"


def interface_language(wanted: str) -> str:
    """Return `wanted` if our text is translated into it. Django's catalogues would give only stray words."""
    with translation.override(wanted):
        # Translators: a language is used only once this text is translated.
        translated = translation.pgettext("go to the next question", "Next") != "Next"
    return wanted if translated else settings.LANGUAGE_CODE
