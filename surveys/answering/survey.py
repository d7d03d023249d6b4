"""What one link opens: a respondent's forms for one visit."""

from collections.abc import Collection, Mapping
from functools import cached_property, partial
from typing import Any, Self

from django.conf import settings
from django.db.models import Exists, OuterRef, QuerySet
from django.urls import reverse
from django.utils.crypto import salted_hmac

from surveys.actions.answering import RewordedError, respondent_actor, save_draft, submit
from surveys.answering.wizard import INSTRUCTIONS, Step, Wizard
from surveys.instruments import all_instruments
from surveys.instruments.own_forms import OLDEST_CHILD
from surveys.link_state import link_state
from surveys.models import Administration, Catalogue, HandOver, Link, StudyInstrument, Wording
from surveys.models.hand_over import IDLE_TIME
from surveys.models.link import Respondent, token_digest
from surveys.models.wording import stored_texts
from surveys.wording_choice import wording_for, wording_shown

Status = Administration.Status


class Survey:
    def __init__(self, link: Link, token: str = "", hand_over: HandOver | None = None) -> None:
        """`token` is the link's own, or that of `hand_over`. Only addresses need it."""
        self.link, self.token, self.hand_over = link, token, hand_over
        self.participant = link.participant
        self.study = self.participant.study
        self.state = link_state(link)
        self.catalogue = Catalogue(self.study.pk)
        by_instrument = {form.instrument: form for form in _forms_of(link)}
        for form in by_instrument.values():
            form.visit = link.visit  # Sharing the visit spares a query for it, its participant and its study.
            form.definition = self.catalogue.as_answered(form.instrument, form.version)
            if form.wording:
                form.wording.texts = stored_texts(form.wording.pk, form.wording.created_at)
        # Listing the catalogue costs a query, which a visit with only built-in instruments is spared.
        order = all_instruments() if by_instrument.keys() <= all_instruments().keys() else self.catalogue
        # These are the respondent's forms by instrument, in the order in which they are offered.
        self.forms = {
            key: by_instrument[key]
            for key in order
            if key in by_instrument and by_instrument[key].definition.respondent == link.respondent
        }

    @classmethod
    def find(cls, token: str) -> Self | None:
        links = Link.objects.select_related("visit__participant__study", "visit__timepoint")
        digest = token_digest(token)
        if link := links.filter(digest=digest).first():
            return cls(link, token.lower())
        if hand_over := HandOver.objects.filter(digest=digest).first():
            return cls(links.get(pk=hand_over.link_id), token.lower(), hand_over)
        return None

    @property
    def submitted(self) -> list[Administration]:
        return [
            form
            for form in self.forms.values()
            if form.status == Status.COMPLETE and form.source == Administration.Source.WEB
        ]

    def wizard(self, instrument: str) -> "LinkWizard | None":
        """Return the wizard for this form, if it can be answered online."""
        form = None if self.hand_over and self.hand_over.finished else self.forms.get(instrument)
        if form is None or form.status not in Administration.OPEN or form.on_paper:  # type: ignore[attr-defined]
            return None
        wording = wording_for(form)
        return LinkWizard(self, form, wording) if wording else None

    @cached_property
    def wizards(self) -> list["LinkWizard"]:
        """Return a wizard for each form still to answer, with any that is under way first."""
        wizards = filter(None, map(self.wizard, self.forms))
        return sorted(wizards, key=lambda wizard: wizard.form.status != Status.STARTED)

    @property
    def for_child(self) -> bool:
        if self.link.respondent == Respondent.PARENT:
            return False
        # An own form for all ages says nothing of who is answering.
        childrens = [
            each.answered_by_child
            for each in (form.definition for form in self.forms.values())
            if each.answered_by_child or not each.is_own or each.min_age > OLDEST_CHILD
        ]
        return self.participant.is_child or (bool(childrens) and all(childrens))

    def url(self, name: str, *args: Step, **query: str) -> str:
        return reverse(f"answering:{name}", args=[self.token, *args], query=query)

    def outbox(self) -> dict[str, str]:
        """Say where the browser keeps unsent choices, and sends them. The name outlives a replaced link."""
        owner = f"{self.link.visit_id} {self.link.respondent}"
        name = salted_hmac("qolect.outbox", owner, secret=settings.LINK_KEY).hexdigest()[:16]
        outbox = {"name": name, "url": self.url("save")}
        if self.hand_over:
            # What is still unsent when the address ends goes by way of the next member of staff to sign in.
            outbox["via"] = reverse("admin:link_unsent", args=[self.link.pk])
            outbox["idle"] = str(IDLE_TIME.seconds)
        return outbox

    def frame(self) -> dict[str, Any]:
        return {"study": self.study, "outbox": self.outbox(), "for_child": self.for_child}


def _forms_of(link: Link) -> QuerySet[Administration]:
    kept_to_paper = StudyInstrument.objects.filter(
        study=link.participant.study_id, instrument=OuterRef("instrument"), online=False
    )
    forms = Administration.objects.standing().filter(visit=link.visit_id).select_related("wording")
    return forms.defer("wording__texts").annotate(on_paper=Exists(kept_to_paper))


class LinkWizard(Wizard):
    def __init__(self, survey: Survey, form: Administration, wording: Wording) -> None:
        super().__init__(wording)
        self.survey, self.form = survey, form
        self.answers, self.skipped = form.answers, form.skipped

    def url(self, step: Step, **query: str) -> str:
        if step == INSTRUCTIONS:
            return self.survey.url("instructions", self.instrument.key, **query)
        return self.survey.url("step", self.instrument.key, step, **query)

    def save(self, answers: Mapping[str, Any], skipped: Collection[str], shown: int | None) -> None:
        if answers or skipped:
            save_draft(self.form, answers=answers, skipped=skipped, wording=self.wording_named(shown))
            self.answers, self.skipped = self.form.answers, self.form.skipped

    def wording_named(self, pk: int | None) -> Wording:
        """A newer version may have been loaded since; the form records the one that was on the page."""
        wording = self.wording if pk is None else wording_shown(self.form, pk)
        if wording is None:
            raise RewordedError(f"{self.form} cannot be answered in the wording that the page showed.")
        return wording

    def submit(self) -> str:
        if self.form.status == Status.DUE and not self.first_gap():
            # Conditions hide every item, so nothing has started the form. The submit drops these skips.
            self.save({}, self.instrument.items, None)
        try:
            submit(self.form, by=respondent_actor(self.survey.link.respondent), shown=self.answers)
        finally:
            self.answers = self.form.answers
        return self.survey.url("thanks")

    def frame(self) -> dict[str, Any]:
        return self.survey.frame() | {"home": partial(self.survey.url, "welcome")}
