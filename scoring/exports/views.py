"""The download for scripts. A personal token is its only credential; a cookie counts for nothing."""

from http import HTTPStatus

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.views.decorators.http import require_GET

from accounts.actions.tokens import use_token
from core.errors import QolectError
from participants.access import Access
from participants.audit import Actor
from participants.models import Study
from participants.roles import Can
from scoring.exports.downloads import download
from scoring.exports.export import Export
from scoring.exports.options import read_options, right_to_export
from scoring.exports.turns import BusyError

RETRY_SECONDS = 10


@require_GET
def export_by_token(request: HttpRequest, code: str) -> HttpResponseBase:
    scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
    token = use_token(secret.strip()) if scheme.lower() == "bearer" else None
    if token is None:
        response = _refuse(
            "Send a valid token in the header 'Authorization: Bearer TOKEN'.", HTTPStatus.UNAUTHORIZED
        )
        response["WWW-Authenticate"] = "Bearer"
        return response
    study = Study.objects.visible_to(token.user, Can.SEE_STUDY).filter(code__iexact=code).first()
    if study is None:
        return _refuse(f"This account has no study {code!r}.", HTTPStatus.NOT_FOUND)
    access = Access.of(token.user, study)
    if not access.can(right_to_export(request.GET.get("table"))):
        return _refuse("This account's role in the study does not allow this.", HTTPStatus.FORBIDDEN)
    try:
        export = Export(access, read_options(access, request.GET))
        return download(export, by=Actor.staff(token.user), token=token)
    except BusyError as error:
        response = _refuse(str(error), HTTPStatus.TOO_MANY_REQUESTS)
        response["Retry-After"] = RETRY_SECONDS
        return response
    except QolectError as error:
        return _refuse(str(error), HTTPStatus.BAD_REQUEST)


def _refuse(message: str, status: HTTPStatus) -> HttpResponse:
    return HttpResponse(f"{message}\n", status=status, content_type="text/plain; charset=utf-8")
