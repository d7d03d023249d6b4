"""A browser with neither scripts nor cookies: it knows only what the HTML tells it."""

from html import unescape
from html.parser import HTMLParser
from urllib.parse import urlencode

from django.test import Client
from django.utils.html import strip_tags

from surveys.models import Wording

FORM_ENCODED = "application/x-www-form-urlencoded"


class Tab(HTMLParser):
    """One loaded page. It can be kept, and sent again later, as a stale tab would."""

    def __init__(self, response):
        super().__init__()
        self.response, self.status, self.html = response, response.status_code, response.text
        self.path = response.request["PATH_INFO"]
        self.action, self.hidden, self.radios, self.chosen, self.buttons, self.links = (
            None,
            [],
            {},
            {},
            [],
            [],
        )
        self.feed(self.html)

    @classmethod
    def open(cls, url, client=None):
        return cls((client or Client(enforce_csrf_checks=True)).get(url, follow=True))

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        if tag == "form":
            self.action = attrs.get("action", self.path)
        elif tag == "a":
            self.links.append(attrs["href"])
        elif tag == "button" and attrs.get("type") == "submit":
            self.buttons.append((attrs.get("name"), attrs.get("value")))
        elif attrs.get("type") == "hidden":
            self.hidden.append((attrs["name"], attrs.get("value", "")))
        elif attrs.get("type") == "radio":
            self.radios.setdefault(attrs["name"], []).append(attrs["value"])
            if "checked" in attrs:
                self.chosen[attrs["name"]] = attrs["value"]

    @property
    def text(self):
        return self.text_between("<body", "</body>")

    def text_between(self, start, end):
        html = self.html[self.html.index(start) :].partition(end)[0]
        return " ".join(unescape(strip_tags(html)).split())

    def press(self, button=None, **choices):
        """Choose, and press a button: the first unless one is given by its name and value."""
        button = button or self.buttons[0]
        assert button in self.buttons
        assert all(str(code) in self.radios[name] for name, code in choices.items())
        fields = [*self.hidden, *(self.chosen | choices).items(), *([button] if button[0] else [])]
        return Tab(self.response.client.post(self.action, urlencode(fields), FORM_ENCODED, follow=True))

    def answer_to_review(self, position=0):
        """Go forward, taking the same option of each question."""
        tab = self
        while "Check your answers" not in tab.text:
            assert tab.status == 200
            tab = tab.press(**{name: codes[position] for name, codes in tab.radios.items()})
        return tab


def send_choice(link, instrument, item, code, *, replaces=("",), **more):
    """As the page's script does."""
    data = {"instrument": instrument, "item": item, "code": code, "replaces": replaces, **more}
    return Client(enforce_csrf_checks=True).post(f"{link.path}save/", data)


def add_wording(study, instrument, *, language="en", version=1, **texts):
    """A wording in which each text names its version and key."""
    keys = Wording.practice(instrument).texts
    texts = {key: f"[{language} v{version} {key}]" for key in keys} | texts
    texts = {key: text for key, text in texts.items() if text}
    return Wording.objects.create(
        study=study, instrument=instrument, language=language, version=version, texts=texts
    )
