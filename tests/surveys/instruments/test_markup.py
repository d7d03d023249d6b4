from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from surveys.markup import to_html, to_plain

pytestmark = pytest.mark.one_database


@pytest.mark.parametrize(
    ("text", "html"),
    [
        ("in the <b>last <u>month</u></b>?", "in the <b>last <u>month</u></b>?"),
        ("one\n\ntwo", "one\n\ntwo"),
        ('R&D < "5"', "R&amp;D &lt; &quot;5&quot;"),
        ("&lt;b&gt;", "&amp;lt;b&amp;gt;"),
        ("<script>x</script>", "&lt;script&gt;x&lt;/script&gt;"),
        ("<b onclick=x>y</b>", "&lt;b onclick=x&gt;y"),
        ("<b><u>left open", "<b><u>left open</u></b>"),
        ("<b><u>crossed</b> tags</u> end", "<b><u>crossed</u></b><u> tags</u> end"),
        ("never opened</u>", "never opened"),
    ],
)
def test_only_bold_and_underline_become_html(text, html):
    assert to_html(text) == html


def test_plain_text_loses_the_emphasis_and_nothing_else():
    assert to_plain("<b>a</b> < <u>b</u> & <i>c</i>") == "a < b & <i>c</i>"


@given(st.lists(st.sampled_from(["<b>", "</b>", "<u>", "</u>", "<i>", "<", ">", "&", "b", " "])).map("".join))
def test_any_text_gives_balanced_html_that_reads_the_same(text):
    page = ElementTree.fromstring(f"<p>{to_html(text)}</p>")
    assert "".join(page.itertext()) == to_plain(text)
    assert {element.tag for element in page.iter()} <= {"p", "b", "u"}
