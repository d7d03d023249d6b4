"""A study's staff and their roles."""

from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.auth.models import User
from django.core.mail import EmailMessage
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.functional import cached_property
from django.utils.html import format_html

from accounts.actions.accounts import account_for
from accounts.actions.invitations import invitation_to_mail, show_invitation
from core.addresses import absolute_url
from core.errors import QolectError
from participants.actions.staff import remove_membership, save_membership
from participants.audit import Actor
from participants.models import Membership, Site
from participants.roles import Role
from staff.fields import ReasonField
from staff.messages.sending import send_invitation
from staff.pages import ActionMixin, StudyPage
from surveys.mail.outbox import outbox_in_use

ROLE_CHOICES = {
    Role.COORDINATOR: "Coordinator: everything in this study",
    Role.SITE: "Site staff: their sites' participants, forms and contact details",
    Role.MONITOR: "Monitor: reads the data and the audit trail",
    Role.ANALYST: "Analyst: exports and reports, without contact details or birth dates",
}


class RoleForm(forms.ModelForm):
    role = forms.ChoiceField(choices=ROLE_CHOICES.items(), widget=forms.RadioSelect)

    sites = forms.MultipleChoiceField(
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="For site staff. Other roles cover every site.",
    )
    reason = ReasonField(required=False, help_text="Goes on the audit trail. Needed to unblind somebody.")
    field_order = ["email", "role", "sites"]

    class Meta:
        model = Membership
        fields = ["role", "unblinded"]

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.offered = {str(site.pk): site for site in self.instance.study.sites.all()}
        self.fields["sites"].choices = self.offered.items()  # type: ignore[attr-defined]
        if not (self.instance.study.blinded and self.instance.study.is_live):
            del self.fields["reason"]
        if self.instance.pk:
            self.initial["sites"] = [site.pk for site in self.instance.sites.all()]

    def clean_sites(self) -> list[Site]:
        return [self.offered[pk] for pk in self.cleaned_data["sites"]]

    def store(self, *, by: Actor) -> None:
        reason = self.cleaned_data.get("reason", "")
        save_membership(self.instance, sites=self.cleaned_data["sites"], reason=reason, by=by)


class ColleagueForm(RoleForm):
    email = forms.EmailField(label="Their email address", max_length=150)


class Staff(StudyPage):
    title = "Staff"
    tab = "staff"
    template_name = "staff/studies/colleagues.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        members = self.study.memberships.select_related("user").prefetch_related("sites")
        return super().get_context_data(members=members.order_by("user__username"))


class MemberPage(ActionMixin, StudyPage):
    tab = "staff"
    # This person gets an invitation once the change is stored.
    invitee: User | None = None

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        response = super().post(request, *args, **kwargs)
        if self.invitee:
            self.invite(self.invitee)
        return response

    def invite(self, user: User) -> None:
        try:
            if not outbox_in_use():
                self.mail_invitation(user)
            elif not user.has_usable_password():
                url = absolute_url(show_invitation(user, by=self.actor), self.request)
                text = "No mail server is set up. Give {} this link to choose a password: <code>{}</code>"
                messages.warning(self.request, format_html(text, user, url))
        except QolectError as error:
            messages.warning(self.request, str(error))

    def mail_invitation(self, user: User) -> None:
        is_new = not user.has_usable_password()
        path = invitation_to_mail(user, by=self.actor) if is_new else reverse("admin:index")
        url = absolute_url(path, self.request)
        context = {"study": self.study, "user": user, "by": self.actor.name, "url": url, "is_new": is_new}
        subject = f"You have been added to {self.study} in Qolect"
        body = render_to_string("staff/studies/invitation.txt", context)
        send_invitation(self.request, EmailMessage(subject, body, to=[user.email]))


class AddColleague(MemberPage):
    title = "Add a colleague"
    form_class = ColleagueForm
    submit_label = "Add colleague"

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"instance": Membership(study=self.study, role=Role.SITE)}

    def perform(self, form: ColleagueForm) -> str:
        user = form.instance.user = account_for(form.cleaned_data["email"], by=self.actor)
        if self.study.memberships.filter(user=user).exists():
            raise QolectError(f"{user} is on this study's staff already.")
        form.store(by=self.actor)
        self.invitee = user
        return f"{user} has been added."


class ChangeRole(MemberPage):
    template_name = "staff/studies/colleague.html"
    form_class = RoleForm

    @cached_property
    def member(self) -> Membership:
        return get_object_or_404(self.study.memberships, pk=self.kwargs["member"])

    def get_title(self) -> str:
        return f"Role of {self.member}"

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"instance": self.member}

    def get_success_url(self) -> str:
        # They may just have given up their own role.
        return reverse("admin:index") if self.member.user == self.request.user else self.get_back_url()

    def perform(self, form: RoleForm) -> str:
        if "remove" in self.request.POST:
            remove_membership(self.study.memberships.get(pk=self.member.pk), by=self.actor)
            return f"{self.member} is no longer on this study's staff."
        form.store(by=self.actor)
        self.invitee = self.member.user if "invite" in self.request.POST else None
        return f"The role of {self.member} has been saved."
