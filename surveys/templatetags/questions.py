"""Draws a form's fields for the crispy pack in templates/qolect/, in a fraction of the time of widgets."""

from functools import lru_cache

from django import template
from django.forms import BoundField, Form
from django.template.loader import render_to_string
from django.utils.html import format_html_join
from django.utils.safestring import SafeString, mark_safe
from django.utils.translation import get_language

from surveys.answering.forms import Question, QuestionField

register = template.Library()


@register.simple_tag
def draw_fields(form: Form, template_name: str) -> SafeString:
    """Those that are no question are hidden."""
    language, parts = get_language(), []
    for field in form:
        if isinstance(field.field, QuestionField):
            question, value = field.field.question, field.value()
            chosen = value if value in dict(question.options) else None
            parts.append(_question(template_name, question, field.html_name, chosen, language))
        else:
            parts.append(_hidden(field))
    return mark_safe("".join(parts))


@lru_cache(maxsize=5000)
def _question(template_name: str, question: Question, name: str, chosen: object, language: str) -> str:
    """Everybody gets the same few variants of a question, so each is drawn once."""
    context = {"question": question, "name": name, "chosen": chosen, "ours": language}
    return render_to_string(template_name, context)


def _hidden(field: BoundField) -> str:
    value = field.value()
    values = [] if value is None else value if isinstance(value, list) else [value]
    inputs = ((field.html_name, each) for each in values)
    return format_html_join("", '<input type="hidden" name="{}" value="{}">', inputs)
