"""A part that is drawn once must never show what belongs to another page."""

import pytest
from django.template import Context, Template
from django.utils import translation
from django.utils.safestring import mark_safe

pytestmark = pytest.mark.one_database


def drawn(arguments, **context):
    return Template(f"{{% load parts %}}{{% part {arguments} %}}").render(Context(context))


def test_a_part_sees_only_what_it_is_given():
    page = drawn("'answering/parts/stem.html' stem=stem", stem="Given", heading="Withheld")
    assert "Given" in page
    assert "Withheld" not in page


def test_text_is_escaped_after_markup_of_the_same_letters_was_drawn():
    assert "<b>x</b>" in drawn("'answering/parts/stem.html' stem=stem", stem=mark_safe("<b>x</b>"))
    assert "&lt;b&gt;x&lt;/b&gt;" in drawn("'answering/parts/stem.html' stem=stem", stem="<b>x</b>")


def test_each_language_has_its_own_variant():
    for language in ("en-gb", "fi", "en-gb"):
        with translation.override(language):
            assert f'lang="{language}"' in drawn("'answering/parts/actions.html'")
