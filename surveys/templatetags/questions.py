"""Draws a form's fields for the crispy pack in templates/qolect/, in a fraction of the time of widgets."""

from django import template
from django.forms import BoundField, Form
from django.utils.html import format_html_join
from django.utils.safestring import SafeString, mark_safe

from surveys.answering.forms import QuestionField
from surveys.templatetags.parts import part

register = template.Library()


@register.simple_tag
def draw_fields(form: Form, template_name: str) -> SafeString:
    """Those that are no question are hidden."""
    parts: list[str] = []
    for field in form:
        if isinstance(field.field, QuestionField):
            question, value = field.field.question, field.value()
            chosen = value if value in dict(question.options) else None
            parts.append(part(template_name, question=question, name=field.html_name, chosen=chosen))
        else:
            parts.append(_hidden(field))
    return mark_safe("".join(parts))


def _hidden(field: BoundField) -> str:
    value = field.value()
    values = [] if value is None else value if isinstance(value, list) else [value]
    inputs = ((field.html_name, each) for each in values)
    return format_html_join("", '<input type="hidden" name="{}" value="{}">', inputs)
