from contextlib import suppress

from django.db import transaction
from django.db.models import F, OuterRef, Subquery

from core.errors import QolectError
from participants import audit
from participants.actions.staff import save_membership
from participants.audit import Actor
from participants.models import Membership, SeenInvitation, Study
from participants.seen_invitations import SeenInvitationError
from studies.study_file import describe_study, load_study
from surveys.actions.wording import store_wording
from surveys.documents.checks import text_keys
from surveys.models import Catalogue


@transaction.atomic
def copy_study(study: Study, *, code: str, name: str, by: Actor) -> Study:
    """Copy everything but participants, history and sign-offs. The copy starts in practice."""
    if Study.objects.filter(code__iexact=code).exists():
        raise QolectError("Another study has this code.")
    study.refresh_from_db()
    copy = load_study(describe_study(study) | {"code": code, "name": name}, by=by)
    audit.record("study.copied", copy, by=by, reason=f"From {study}")
    newest = {(each.instrument, each.language): each for each in study.wordings.order_by("version")}
    catalogue = Catalogue(copy.pk)
    for (key, language), wording in newest.items():
        # An own form may have lost texts since it was translated, and the study may have changed language.
        if not (catalogue[key].is_own and language == copy.language):
            texts = {each: wording.texts[each] for each in text_keys(catalogue[key]) if each in wording.texts}
            store_wording(copy, instrument=key, language=language, texts=texts, by=by, source=study.code)
    # Whoever saw a colleague's invitation link must be in the copy before that colleague can be.
    seen = Subquery(SeenInvitation.objects.filter(user=OuterRef("user")).values("pk"))
    for member in study.memberships.alias(seen=seen).order_by(F("seen").asc(nulls_first=True), "pk"):
        # Whoever makes the copy is its coordinator already.
        same = copy.memberships.filter(user=member.user).first() or Membership(
            study=copy, user=member.user, role=member.role
        )
        same.unblinded = member.unblinded
        sites = copy.sites.filter(code__in=member.sites.values("code"))
        with suppress(SeenInvitationError):
            save_membership(same, sites=list(sites), by=by)
    return copy
