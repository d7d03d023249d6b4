"""People who answer through the real routes, and remember what the server told them was saved."""

import json
import threading
import time
from random import Random

from surveys.answering.screens import screens_of
from surveys.instruments import get_instrument
from tests.installation import request

INSTRUMENTS = ("pedsql_child", "chu9d")


class GaveUpError(Exception):
    pass


class Person:
    """Sends a request again until it is acknowledged, and after that never sends those answers again.

    So an answer that a crash has lost stays lost. Some screens are saved choice by choice, as the page's
    script does, and some posted whole. Each person has their own mix, which spreads the submits out.
    """

    def __init__(self, crowd, code, link):
        self.crowd, self.code, self.link = crowd, code, link
        self.random = Random(code)

    def answer_everything(self):
        by_script = self.random.random()
        for key in self.random.sample(INSTRUMENTS, len(INSTRUMENTS)):
            instrument, form = get_instrument(key), f"{self.code} {key}"
            for screen in screens_of(instrument):
                chosen = {item.key: self.random.choice(item.codes) for item in screen.items}
                if self.random.random() < by_script:
                    for item, code in chosen.items():
                        self.save_choice(key, item, code)
                        self.crowd.acknowledge(form, {item: code})
                else:
                    self.post_screen(instrument, screen, chosen)
                    self.crowd.acknowledge(form, chosen)
            reply = self.send(f"{key}/review/", {"send": "1"})
            assert reply.location == f"{self.link}thanks/", reply
            self.crowd.submitted.append(form)

    def save_choice(self, instrument, item, code):
        reply = self.send("save/", {"instrument": instrument, "item": item, "code": code, "replaces": ""})
        assert (reply.status, json.loads(reply.text).get("stored")) == (200, str(code)), reply

    def post_screen(self, instrument, screen, chosen):
        columns = {instrument.column(item): code for item, code in chosen.items()}
        reply = self.send(f"{instrument.key}/{screen.number}/", columns)
        assert reply.location.endswith((f"/{screen.number + 1}/", "/review/")), reply

    def send(self, path, data):
        while not self.crowd.over.is_set():
            reply = request(self.crowd.port, self.link + path, data)
            if 0 < reply.status < 500:
                return reply
            self.crowd.failures.append(reply.status)
            time.sleep(0.2 + int(self.code) / 100)
        raise GaveUpError


class Crowd:
    def __init__(self, port, links):
        self.port, self.over = port, threading.Event()
        self.people = [Person(self, code, link) for code, link in links.items()]
        self.total = len(links) * sum(len(get_instrument(key).items) for key in INSTRUMENTS)
        # Lists, as threads can append to them safely.
        self.answers, self.submitted, self.failures = [], [], []

    def acknowledge(self, form, chosen):
        self.answers.extend([(form, item, code) for item, code in chosen.items()])
