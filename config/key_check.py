"""Whether the link key is the one with which the links in use were made.

These queries name only what they need, because `backup` runs them before a `migrate` too.
"""

from django.conf import settings
from django.db import connection
from django.db.models import QuerySet

from participants.models.visit import local_today
from surveys.models import Administration, FormVersion, Link

EXAMPLES = 5


def key_problem() -> str:
    """Try every link in use, and say what is wrong and how to mend it. Empty if the key fits."""
    in_use = _links_in_use()
    rows = in_use.values_list("pk", "nonce", "digest").iterator()
    if misfits := [pk for pk, nonce, digest in rows if not _fits(nonce, digest)]:
        names = Link.objects.filter(pk__in=misfits[:EXAMPLES]).order_by("pk")
        parts = ("visit__participant__study__code", "visit__participant__code", "visit__timepoint__code")
        examples = ", ".join(" ".join(each) for each in names.values_list(*parts, "respondent"))
        return (
            f"The link key is wrong for {len(misfits):,} of the {in_use.count():,} links in use, which were "
            f"made with another key and cannot be shown or sent ({examples}"
            f"{', and more' if len(misfits) > EXAMPLES else ''}). {_advice()} "
            "If that key is lost for good, issue new links in their place."
        )
    if not key_seems_right():
        return f"The link key is wrong: the newest link was made with another key. {_advice()}"
    return ""


def key_seems_right() -> bool:
    """Try only the oldest and the newest link in use, as a change of key shows at one end or the other."""
    in_use = _links_in_use().values_list("nonce", "digest")
    if oldest := in_use.first():
        ends = [oldest, in_use.last()]
    else:  # Pseudonyms still depend on the key once every study is over.
        ends = [Link.objects.order_by("pk").values_list("nonce", "digest").last()]
    return all(_fits(*end) for end in ends if end)


def _links_in_use() -> QuerySet[Link]:
    """Those that are open or have yet to open. The rest are never sent again, so nobody replaces them."""
    own_forms = FormVersion._meta.db_table in connection.introspection.table_names()
    links = Link.objects.with_forms(Administration.objects.all(), own_forms=own_forms).filter(
        revoked_at=None,
        visit__closes__gte=local_today("visit__participant"),
        visit__locked_at=None,
        visit__participant__withdrawn=None,
        visit__participant__died=None,
        visit__participant__study__locked_at=None,
    )
    return links.order_by("pk")


def _fits(nonce: str, digest: str) -> bool:
    return Link(nonce=nonce, digest=digest).fits_key


def _advice() -> str:
    advice = (
        "Check LINK_KEY, SECRET_KEY and QOLECT_HOME; an earlier backup gives its key to "
        "`qolect restore FILE --print-link-key`."
    )
    if settings.LINK_KEY.startswith("$"):
        advice += (
            " Earlier versions passed over a key that begins with $, and used SECRET_KEY or else the file "
            f"{settings.QOLECT_HOME / 'link-key'}: set LINK_KEY to that one."
        )
    return advice
