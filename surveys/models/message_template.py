from typing import Self

from django.db import models

from participants.models import Study
from participants.models.scoping import ScopedQuerySet
from participants.validators import validate_language
from surveys.mail.placeholders import validate_subject, validate_text

INVITATION = """Hello,

It is time to answer some questions for {study}. Please answer by {closes}.

{links}

You can stop and come back later. Each link is private, so please do not pass it on.

Thank you for taking part.
{contact}

Study number: {participant}"""

REMINDER = """Hello,

Some questions in {study} are still waiting. There is time to answer until {closes}.

{links}

Any answers given so far are saved. Each link is private, so please do not pass it on.

Thank you for taking part.
{contact}

Study number: {participant}"""


class MessageTemplate(models.Model):
    """All the words of a study's invitations, reminders and letters in one language."""

    TEXT_FIELDS = (
        "invitation_subject",
        "invitation_text",
        "reminder_subject",
        "reminder_text",
        "own_link_label",
        "child_link_label",
        "opt_out_label",
    )

    study = models.ForeignKey(Study, models.CASCADE, related_name="message_templates")
    language = models.CharField(
        max_length=20, validators=[validate_language], help_text="A code such as en, ar or pt-br."
    )
    invitation_subject = models.CharField(
        max_length=200, default="{study}: your questions are ready", validators=[validate_subject]
    )
    invitation_text = models.TextField(max_length=5000, default=INVITATION, validators=[validate_text])
    reminder_subject = models.CharField(
        max_length=200, default="{study}: a reminder", validators=[validate_subject]
    )
    reminder_text = models.TextField(max_length=5000, default=REMINDER, validators=[validate_text])
    own_link_label = models.CharField(
        "label of the reader's own link", max_length=200, default="For you to answer"
    )
    child_link_label = models.CharField(
        "label of a child's link", max_length=200, default="For your child to answer"
    )
    opt_out_label = models.CharField("label of the opt-out link", max_length=200, default="Stop these emails")

    objects = ScopedQuerySet.as_manager()
    study_path = "study"

    class Meta:
        ordering = ["language"]
        constraints = [
            models.UniqueConstraint(
                fields=["study", "language"],
                name="message_template_unique",
                violation_error_message="The study has messages in this language already.",
            )
        ]

    def __str__(self) -> str:
        return f"Messages of {self.study} ({self.language})"

    @classmethod
    def best_for(cls, study: Study, language: str) -> Self:
        """In this language, else in the study's, else Qolect's own English."""
        stored = {template.language: template for template in cls.objects.filter(study=study)}
        wanted = [tag for full in (language, study.language) for tag in (full, full.partition("-")[0])]
        return next((stored[tag] for tag in wanted if tag in stored), cls(study=study, language="en"))
