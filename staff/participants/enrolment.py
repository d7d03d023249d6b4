"""Enrolling a participant, and changing what is recorded about them."""

from datetime import timedelta
from typing import Any

from django import forms
from django.contrib import messages
from django.db import transaction

from core.clock import today_in
from core.errors import QolectError
from participants import audit
from participants.access import Access
from participants.actions.contacts import CONTACT_FIELDS, erase_contact, save_contact
from participants.fields import DayInput
from participants.models import Contact, Participant
from participants.roles import Can
from participants.validators import time_zone_names
from staff.field_inputs import entered_values, value_inputs
from staff.fields import ReasonField, ReasonForm, time_zone_choices
from staff.messages.sending import send_and_report
from staff.pages import STALE_PAGE, ActionMixin, ParticipantPage, StudyPage, participant_url
from surveys.actions.contacts import addressed_before, correct_contact
from surveys.actions.enrolment import enrol, update_participant
from surveys.actions.messages import queue_again
from surveys.mail.recipients import addressees_of

DETAILS = ["code", "site", "arm", "enrolled", "birth_date", "is_child", "language", "time_zone"]
CONSENT = ["consented", "consent_version", "assented"]
FURTHEST_ENROLMENT = timedelta(days=366)


class ParticipantForm(forms.ModelForm):
    class Meta:
        model = Participant
        fields = DETAILS
        widgets = dict.fromkeys(
            ("enrolled", "birth_date", "consented", "assented", "withdrawn", "died"), DayInput
        )

    def __init__(self, *, access: Access, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        study = access.study
        if "consent_version" in self.fields:
            self.fields["consent_version"].help_text += " Needed with a consent date."
        if "site" in self.fields:
            sites = study.sites.filter(access.at_sites("pk"))
            self.fields["site"] = forms.ModelChoiceField(sites, empty_label=None if len(sites) == 1 else "")
            self.fields["time_zone"].widget = forms.Select(choices=time_zone_choices())
            if access.sees_arms and study.arms.exists():
                self.fields["arm"] = forms.ModelChoiceField(study.arms.all(), required=False, empty_label="")
            else:
                del self.fields["arm"]

    def clean_code(self) -> str:
        code: str = self.cleaned_data["code"]
        if self.instance.study.participants.filter(code__iexact=code).exclude(pk=self.instance.pk).exists():
            raise forms.ValidationError("The study has a participant with this code already.")
        return code

    def clean(self) -> None:
        super().clean()
        typed: dict[str, Any] = {name: self.cleaned_data.get(name) for name in self.changed_data}
        zone = self.cleaned_data.get("time_zone")
        today = today_in(zone) if zone in time_zone_names() else self.instance.today()
        for name in ("consented", "assented"):
            if typed.get(name) and typed[name] > today:
                self.add_error(name, "This is in the future.")
        if typed.get("enrolled") and typed["enrolled"] > today + FURTHEST_ENROLMENT:
            self.add_error("enrolled", "This is more than a year ahead.")
        if typed.get("consented") and not self.cleaned_data.get("consent_version"):
            self.add_error("consent_version", "Give the version of the form that was signed.")


class ContactForm(forms.ModelForm):
    class Meta:
        model = Contact
        fields = CONTACT_FIELDS
        help_texts = {"email": "An adult's own address.", "parent_email": "A child's link goes here too."}


class EnrolmentForm(ParticipantForm):
    email = ContactForm.base_fields["email"]
    parent_email = ContactForm.base_fields["parent_email"]

    class Meta(ParticipantForm.Meta):
        fields = DETAILS + CONSENT

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        inputs = value_inputs(self.instance.study_fields, {})
        self.fields.update(inputs)
        self.order_fields([*DETAILS, *inputs])


class Enrol(ActionMixin, StudyPage):
    title = "Enrol a participant"
    can = Can.ENTER
    template_name = "staff/participants/enrol.html"
    form_class = EnrolmentForm
    submit_label = "Enrol"

    def get_form_kwargs(self) -> dict[str, Any]:
        study = self.study
        self.new = Participant(
            study=study,
            enrolled=today_in(study.time_zone),
            language=study.language,
            time_zone=study.time_zone,
        )
        return super().get_form_kwargs() | {"instance": self.new, "access": self.access}

    def get_success_url(self) -> str:
        return participant_url(self.new)

    def perform(self, form: EnrolmentForm) -> str:
        self.new.field_values = entered_values(form)
        self.new.validate_constraints()
        enrol(self.study, [self.new], by=self.actor)
        addresses = {name: form.cleaned_data[name] for name in CONTACT_FIELDS}
        save_contact(Contact(participant=self.new, **addresses), by=self.actor)
        if self.new.is_child and addresses["email"] and not addresses["parent_email"]:
            messages.warning(self.request, "A child's links go only to a parent's email, and none is given.")
        return f"{self.new} is enrolled."


class ChangeForm(ParticipantForm):
    reason = ReasonField()
    seen = forms.CharField(widget=forms.HiddenInput)


class ChangeParticipant(ActionMixin, ParticipantPage):
    """This page changes some fields. It needs a reason once one of them has a value."""

    fields: list[str]

    def get_form(self, form_class: Any = None) -> ChangeForm:
        self.seen = audit.fingerprint(self.record, self.fields)
        is_first_record = not any(getattr(self.record, name) for name in self.fields)
        form_class = forms.modelform_factory(Participant, ChangeForm, fields=self.fields)
        # The form edits a copy, so that the page's heading does not show what was only typed.
        own = {"instance": Participant.objects.get(pk=self.record.pk), "initial": {"seen": self.seen}}
        form: ChangeForm = form_class(**self.get_form_kwargs() | own, access=self.access)
        form.fields["reason"].required = not is_first_record
        return form

    def perform(self, form: ChangeForm) -> str:
        self.study.require_unlocked()
        current = Participant.objects.select_for_update(no_key=True).get(pk=self.record.pk)
        if audit.fingerprint(current, self.fields) != form.cleaned_data["seen"]:
            raise QolectError(STALE_PAGE)
        for name in form.fields.keys() & self.fields:
            setattr(current, name, getattr(form.instance, name))
        update_participant(current, by=self.actor, reason=form.cleaned_data["reason"])
        return self.outcome(current)

    def outcome(self, participant: Participant) -> str:
        return "Saved."


class Details(ChangeParticipant):
    title = "Change details"
    fields = DETAILS
    explanation = (
        "A new day of enrolment or birth date moves their visits and forms. Answers are never touched."
    )

    def outcome(self, participant: Participant) -> str:
        if participant.consented and participant.is_child != self.record.is_child:
            signer = "a parent's" if participant.is_child else "their own"
            messages.warning(
                self.request, f"The recorded consent now counts as {signer}. Check who signed it."
            )
        if participant.enrolled != self.record.enrolled and (moved := participant.visits.filter(moved=True)):
            names = ", ".join(str(visit.timepoint) for visit in moved)
            messages.warning(
                self.request, f"These visits keep the days that staff chose, so check them: {names}."
            )
        return super().outcome(participant)


class Consent(ChangeParticipant):
    title = "Record consent"
    explanation = "A live study opens no link and sends no mail until this is recorded."

    @property
    def fields(self) -> list[str]:  # type: ignore[override]
        return CONSENT if self.record.is_child else CONSENT[:-1]


class Leaving(ChangeParticipant):
    title = "Record withdrawal or death"
    fields = ["withdrawn", "died"]
    explanation = (
        "Give the date. Their links close and no more mail is sent, to a parent either. "
        "The answers given so far stay. Clear a date that was recorded in error."
    )

    def outcome(self, participant: Participant) -> str:
        if participant.ended:
            return f"{participant} no longer takes part. Their links are closed, and no more mail is sent."
        return f"{participant} is taking part."


class CorrectedContactForm(ContactForm):
    replace_links = forms.BooleanField(
        label="Replace the links that went to an old address, and invite the new one",
        required=False,
        initial=True,
        help_text="The old links stop working, in letters too. Answers given so far stay: if a stranger "
        "gave any, void that form. Untick this if the old address was theirs as well.",
    )


class Contacts(ActionMixin, ParticipantPage):
    title = "Contact details"
    can = Can.CONTACTS
    template_name = "staff/participants/contact.html"
    explanation = "Used only to send links. They never appear in an export or on the audit trail."

    def get_form_class(self) -> type[ContactForm]:
        return CorrectedContactForm if addressed_before(self.record) else ContactForm

    def get_form_kwargs(self) -> dict[str, Any]:
        stored = Contact.objects.filter(participant=self.record).first()
        return super().get_form_kwargs() | {"instance": stored or Contact(participant=self.record)}

    def perform(self, form: ContactForm) -> str:
        if not form.cleaned_data.get("replace_links"):
            save_contact(form.instance, by=self.actor)
        elif owed := correct_contact(form.instance, by=self.actor):
            for recipient in owed:
                self.invite(recipient)
            return "The contact details are saved. Links that went to an old address no longer work."
        return "The contact details are saved."

    def invite(self, recipient: str) -> None:
        person = addressees_of(self.record)[recipient]
        if person.links and person.obstacle:
            messages.warning(self.request, f"No invitation was sent. {person.obstacle}")
        elif person.links:
            queued = queue_again(self.record, recipient, by=self.actor)
            transaction.on_commit(lambda: send_and_report(self.request, [queued], what="The invitation"))


class EraseContacts(ActionMixin, ParticipantPage):
    title = "Erase contact details"
    can = Can.CONTACTS
    form_class = ReasonForm
    explanation = "Their addresses are removed for good. Their answers and scores stay in the study."
    submit_label = "Erase"

    def perform(self, form: ReasonForm) -> str:
        erase_contact(self.record, by=self.actor, reason=form.cleaned_data["reason"])
        return "The contact details are erased."
