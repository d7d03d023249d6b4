"""Studies with known answers, and the report as its reader sees it."""

import html
import re
from datetime import timedelta

from django.urls import reverse

from scoring.actions.value_sets import add_value_set, use_value_set
from surveys.instruments import get_instrument
from tests.factories import TESTER, every_item, form_of, make_participant

# Under `use_round_values`, the level of the first item alone sets the utility.
LEVEL_OF = {1.0: 1, 0.8: 2, 0.7: 3, 0.6: 4, -0.2: 5}


def use_round_values(study, instrument="chu9d"):
    first, *others = get_instrument(instrument).items
    rows = [f"{first},{level},{1 - utility:.1f}" for utility, level in LEVEL_OF.items()]
    rows += [f"{item},{level},0" for item in others for level in range(1, 6)]
    table = "\n".join(["dimension,level,decrement", *rows])
    add_value_set(study, instrument, key="round", table=table, citation="Made up for tests", by=TESTER)
    use_value_set(study, instrument, "round", by=TESTER)


def enter(participant, instrument, visit, answers, *, day=None, status="complete"):
    """A form from paper, dated `day` days after enrolment or else on its planned day."""
    form = form_of(participant, instrument, visit)
    form.date = form.visit.due if day is None else participant.enrolled + timedelta(day)
    form.answers, form.status, form.source = answers, status, "paper"
    form.save()
    return form


def enter_utility(participant, visit, utility, *, instrument="chu9d", **details):
    answers = every_item(instrument, 1) | {next(iter(get_instrument(instrument).items)): LEVEL_OF[utility]}
    return enter(participant, instrument, visit, answers, **details)


def fill_every_form(study, codes, **fields):
    """A participant who gave one code to every item at each visit, as near as the item allows."""
    participant = make_participant(study, days_ago=900, **fields)
    for timepoint, code in zip(study.schedule, codes, strict=True):
        for key in timepoint.forms:
            items = get_instrument(key).items.values()
            enter(participant, key, timepoint.code, {item.key: min(code, item.codes[-1]) for item in items})
    return participant


def visit_page(client, url_name, record, status=200, **query):
    response = client.get(reverse(f"admin:{url_name}", args=[record.pk]), query)
    assert response.status_code == status
    return response


def table(response, name):
    """The body of an section's table, read from the HTML, with plain minus signs."""
    section = re.search(rf'<section[^>]* id="{name}">(.*?)</section>', response.text, re.S)[1]
    rows = []
    for row in re.findall(r"<tr>(.*?)</tr>", section.partition("</thead>")[2], re.S):
        cells = [html.unescape(cell) for cell in re.findall(r"<t[hd][^>]*>(.*?)</t[hd]>", row, re.S)]
        spanned = rows[-1][:1] if rows and len(cells) < len(rows[-1]) else []
        rows.append([*spanned, *(cell.replace("\N{MINUS SIGN}", "-") for cell in cells)])
    return rows


def chart_urls(response):
    return [
        response.request["PATH_INFO"] + html.unescape(query)
        for query in re.findall(r'<img src="(\?[^"]*)"', response.text)
    ]


def chart_text(client, url):
    response = client.get(url)
    assert response["Content-Type"] == "image/svg+xml"
    return html.unescape(" ".join(re.findall(r"<text[^>]*>(.*?)</text>", response.text, re.S)))
