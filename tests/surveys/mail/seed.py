"""`python -m tests.surveys.mail.seed CODE COUNT` adds a study whose mail is due."""

import sys

import django


def count_participants(job):
    job.on_progress(1, 1)
    return f"{job.study.participants.count()} participants"


def main(code, count):
    django.setup()
    from django.db import transaction

    from core.clock import today_in
    from core.commands import migrate
    from jobs.starting import start_job
    from participants.models import Contact, Participant
    from surveys.actions.enrolment import enrol
    from tests.factories import TESTER, make_study
    from tests.surveys.mail import seed

    migrate()
    with transaction.atomic():
        study = make_study(code, forms=["sf36"], send_hour=0, reminders=[])
        site = study.sites.get()
        people = [Participant(code=str(n), site=site, enrolled=today_in("UTC")) for n in range(int(count))]
        enrol(study, people, by=TESTER)
        Contact.objects.bulk_create(
            Contact(participant=p, email=f"{code}{p.code}@example.org") for p in people
        )
        start_job(seed.count_participants, study=study, title="Count", by=TESTER, arguments={})


if __name__ == "__main__":
    main(*sys.argv[1:])
