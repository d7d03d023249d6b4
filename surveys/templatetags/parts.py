"""Parts of a page of which everybody gets the same few variants, so that each is drawn once."""

from collections.abc import Hashable
from functools import lru_cache

from django import template
from django.template.loader import render_to_string
from django.utils.safestring import SafeString
from django.utils.translation import get_language

register = template.Library()


@register.simple_tag
def part(template_name: str, **values: Hashable) -> SafeString:
    """The template sees only `values` and the language, as `ours`, so it cannot show another page's data."""
    return _drawn(template_name, ours=get_language(), **values)


# Typed, as markup equals the text with the same letters, which has to be escaped.
@lru_cache(maxsize=5000, typed=True)
def _drawn(template_name: str, **context: Hashable) -> SafeString:
    return render_to_string(template_name, context)
