from django.core import mail

from config import tasks
from surveys.models import Wording
from tests.factories import answer_online, every_item, form_of, make_participant

CHILD_FORMS = ["pedsql_child", "pedsql_parent"]
ADULT, PARENT = "adult@example.org", "parent@example.org"


def make_adult(study, code=None, **fields):
    return make_participant(study, code, **{"age": 40, "email": ADULT} | fields)


def make_child(study, code=None, **fields):
    return make_participant(study, code, **{"age": 9, "parent_email": PARENT} | fields)


def load_wording(study, instrument, language="en"):
    texts = Wording.practice(instrument).texts
    return Wording.objects.create(
        study=study, instrument=instrument, language=language, version=1, texts=texts
    )


def finish(participant, instrument="sf36", visit="baseline"):
    answer_online(form_of(participant, instrument, visit), every_item(instrument, 1))


def one_round():
    """The emails that it sent."""
    before = len(mail.outbox)
    tasks.send_mail()
    return mail.outbox[before:]


def opt_out_link(email):
    return email.extra_headers["List-Unsubscribe"].strip("<>")
