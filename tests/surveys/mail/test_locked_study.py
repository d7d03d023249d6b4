import pytest

from core.errors import QolectError
from studies.locking import lock
from surveys.actions.messages import opt_out, remove_message_template, save_message_template
from tests.factories import TESTER
from tests.surveys.mail.helpers import make_adult


def test_a_lock_keeps_the_texts_and_lets_people_opt_out(study):
    adult = make_adult(study)
    save_message_template(study, "en", {"reminder_subject": "Before"}, by=TESTER)
    lock(study, by=TESTER)
    with pytest.raises(QolectError, match="is locked"):
        save_message_template(study, "en", {"reminder_subject": "After"}, by=TESTER)
    with pytest.raises(QolectError, match="is locked"):
        remove_message_template(study.message_templates.get(), by=TESTER)
    assert study.message_templates.get().reminder_subject == "Before"
    opt_out(adult, "self", by=TESTER)
    assert adult.opt_outs.exists()
