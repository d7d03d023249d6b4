from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import F, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from accounts.actions.tokens import create_token, revoke_token
from accounts.models import ExportToken
from core.addresses import absolute_url
from core.errors import QolectError
from participants.models import Study
from participants.roles import Can
from staff.pages import StaffPage, show_refusal


class TokenForm(forms.Form):
    name = forms.CharField(max_length=100, help_text="Where you will use it, such as “R on my laptop”.")


class TokensPage(StaffPage):
    """Each person manages their own tokens, which give nothing that their roles do not."""

    title = "Personal tokens"
    template_name = "staff/accounts/tokens.html"

    @property
    def tokens(self) -> QuerySet[ExportToken]:
        own = ExportToken.objects.filter(user=self.actor.user_id)
        return own.order_by(F("revoked_at").desc(nulls_first=True), "-pk")

    def post(self, request: HttpRequest) -> HttpResponse:
        if "revoke" in request.POST:
            return self.revoke(request.POST["revoke"])
        form = TokenForm(request.POST)
        if form.is_valid():
            try:
                secret = create_token(name=form.cleaned_data["name"], by=self.actor)
            except QolectError as error:
                show_refusal(form, error)
            else:
                # A redirect would leave the secret waiting in a cookie or the session.
                return self.render_to_response(self.get_context_data(secret=secret))
        return self.render_to_response(self.get_context_data(form=form))

    def revoke(self, number: str) -> HttpResponse:
        token = next((token for token in self.tokens if str(token.pk) == number), None)
        if token is None:
            raise Http404
        revoke_token(token, by=self.actor)
        messages.success(self.request, f"The token “{token}” no longer works.")
        return redirect("admin:tokens")

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        study = Study.objects.visible_to(self.request.user, Can.EXPORT).first()
        address = absolute_url(reverse("api_export", args=[study.code if study else "STUDY"]), self.request)
        context = {"form": TokenForm(), "tokens": self.tokens, "address": address}
        return super().get_context_data(**(context | kwargs))
