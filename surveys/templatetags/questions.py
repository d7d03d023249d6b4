"""Draws a form's fields for the crispy pack in templates/qolect/, in a fraction of the time of widgets."""

from django import template
from django.forms import Form
from django.utils.html import format_html
from django.utils.safestring import SafeString, mark_safe

from surveys.answering.forms import QuestionField
from surveys.templatetags.parts import part

register = template.Library()


@register.simple_tag
def draw_fields(form: Form, template_name: str) -> SafeString:
    """Those that are no question are hidden."""
    parts: list[str] = []
    for name, field in form.fields.items():
        if form.is_bound:
            value = field.widget.value_from_datadict(form.data, form.files, name)
        else:
            value = form.get_initial_for_field(field, name)
        if isinstance(field, QuestionField):
            chosen = value if value in dict(field.question.options) else None
            parts.append(part(template_name, question=field.question, name=name, chosen=chosen))
        elif value is not None:
            values = value if isinstance(value, list) else [value]
            parts += [
                format_html('<input type="hidden" name="{}" value="{}">', name, each) for each in values
            ]
    return mark_safe("".join(parts))
