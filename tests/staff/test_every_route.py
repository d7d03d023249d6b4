"""Walks the whole admin as each role, and as staff of another site and another study."""

import html
import re
from urllib.parse import parse_qsl, urljoin, urlsplit

import pytest
from django.urls import resolve
from django.utils.formats import date_format

from scoring.exports.options import FORMATS, TABLES
from staff.urls import site
from tests.factories import link_of
from tests.staff.world import ADDRESS, CODE, ask, routes

pytestmark = [pytest.mark.django_db, pytest.mark.slow]

COORDINATOR = {"coordinator"}
ENTERS_HERE = {"coordinator", "site"}
READS_HERE = ENTERS_HERE | {"monitor"}
IN_THE_STUDY = READS_HERE | {"analyst", "other site"}
STAFF = IN_THE_STUDY | {"other study"}
ANYBODY = STAFF | {"nobody"}

# Who may open each route. It is written out, not read from the product, so that a wrong right shows.
WHO_MAY = [
    (ANYBODY, "login accept_invitation forgotten_password reset_password"),
    (STAFF, "account session second_step two_step_set_up two_step_confirm two_step_codes two_step_off"),
    (STAFF, "index jobs tokens score_file logout password_change jsi18n"),
    (STAFF, "participants_study_changelist"),
    (STAFF - {"analyst"}, "participants_participant_changelist surveys_administration_changelist"),
    ({"coordinator", "monitor", "other study"}, "participants_auditevent_changelist"),
    ({"coordinator", "other study"}, "study_new"),
    (IN_THE_STUDY, "study setup value_sets value_set wording wording_sheet preview print_blank"),
    (IN_THE_STUDY - {"analyst"}, "alerts"),
    (ENTERS_HERE | {"other site"}, "enrol messages_send_again"),
    ({"coordinator", "analyst"}, "export export_download"),
    (
        {"coordinator", "analyst", "monitor"},
        "report report_scores report_profiles report_agreement report_qalys",
    ),
    (READS_HERE, "participant participant_history form trends"),
    (ENTERS_HERE, "participant_details participant_consent participant_leaving participant_add_visit"),
    (ENTERS_HERE, "participant_contact participant_erase visit_move visit_extend visit_not_done print_visit"),
    (
        ENTERS_HERE,
        "form_paper form_settle form_correct form_void form_due_again alert visit_reset visit_remove",
    ),
    (ENTERS_HERE, "form_erase"),
    (ENTERS_HERE, "link_qr link_hand_over link_revoke link_replace link_show link_unsent"),
    (ENTERS_HERE, "message_send message_dismiss letter email_opt_out email_opt_in"),
    (COORDINATOR, "setup_settings setup_site setup_arm setup_visit setup_instrument study_file study_copy"),
    (
        COORDINATOR,
        "study_go_live study_lock study_unlock visit_lock visit_unlock staff staff_add staff_change",
    ),
    (COORDINATOR, "value_set_sign_off value_set_use value_set_upload rescore wording_load wording_edit"),
    (IN_THE_STUDY, "questionnaires questionnaire questionnaire_try questionnaire_file"),
    (COORDINATOR, "questionnaire_new questionnaire_details questionnaire_visits questionnaire_remove"),
    (COORDINATOR, "questionnaire_question_add questionnaire_question questionnaire_question_remove"),
    (
        COORDINATOR,
        "questionnaire_score_add questionnaire_score questionnaire_score_remove questionnaire_move",
    ),
    (COORDINATOR, "wording_translate questionnaire_load"),
    (COORDINATOR, "setup_field setup_analysis"),
    (ENTERS_HERE, "participant_fields"),
    (COORDINATOR, "import import_preview alert_rule_add alert_rule_remove"),
    (COORDINATOR, "messages message_text message_text_remove outbox outbox_message"),
    # Only for whoever started them, who here is the coordinator.
    (COORDINATOR, "job job_download score_file_preview score_file_download"),
    (set(), "first_account auth_user_changelist auth_user_add auth_user_change auth_user_history"),
    (set(), "auth_user_password_change account_lift_lock_out account_reset_two_step"),
]
ALLOWED = {name: roles for roles, names in WHO_MAY for name in names.split()}
FORMS = "/admin/surveys/administration/"


def crawl(world, role):
    """Every route that the role may open, and one of each kind of link, filter and download there."""
    client, pages = world.client(role), {}
    waiting = [world.url(name, route) for name, route in routes().items() if role in ALLOWED[name]]
    first = set(waiting)
    kinds = {(resolve(url).url_name,) for url in waiting}
    while waiting:
        url = waiting.pop(0)
        status, pages[url] = ask(client, "get", url)
        assert status < 400 or (status == 405 and url in first), f"{role} is offered {url}, and gets {status}"
        for target in re.findall(r'(?:href|src)="((?:/admin/|\?)[^"#]*)', pages[url]):
            link = urljoin(url, html.unescape(target))
            kind = (resolve(urlsplit(link).path).url_name, *sorted(dict(parse_qsl(urlsplit(link).query))))
            if len(kind) < 3 and kind not in kinds and link not in first:
                kinds.add(kind)
                waiting.append(link)
    return pages


def test_every_route_is_covered():
    assert routes().keys() == ALLOWED.keys()
    actions = {action for model_admin in site._registry.values() for action in model_admin.actions or ()}
    assert actions == {"download"}


@pytest.mark.parametrize("role", sorted(ANYBODY))
def test_each_route_opens_for_its_roles_alone(world, role):
    client, wrong = world.client(role), []
    for name, route in routes().items():
        statuses = [ask(client, method, world.url(name, route))[0] for method in ("get", "post")]
        if role in ALLOWED[name]:
            is_right = min(statuses) < 400 and 403 not in statuses
        else:
            is_right = set(statuses) - {405} in ({403}, {404}, {403, 404}) or (name, role) == (
                "logout",
                "nobody",
            )
        if not is_right:
            wrong.append((name, statuses))
    assert wrong == []


@pytest.mark.parametrize("role", sorted(STAFF))
def test_pages_filters_and_downloads_show_no_more_than_the_role_may_know(world, role):
    pages = crawl(world, role)
    client = world.client(role)
    for url in ("/admin/participants/participant/", FORMS, "/admin/participants/auditevent/"):
        for query in (f"study={world.study.pk}", f"site={world.child.site_id}", "q=4711"):
            pages[f"{url}?{query}"] = ask(client, "get", f"{url}?{query}")[1]
    everything = {"action": "download", "select_across": "1", "index": "0", "_selected_action": "1"}
    pages["download action"] = ask(client, "post", FORMS, everything)[1]
    assert ("chu9d_utility" in pages["download action"]) == (role == "coordinator")

    secrets = {
        CODE: READS_HERE | {"analyst"},
        date_format(world.born): READS_HERE,
        world.born.isoformat(): READS_HERE,
        ADDRESS: ENTERS_HERE,
        link_of(world.child).token: ENTERS_HERE,
        world.study.name: IN_THE_STUDY,
    }
    for secret, roles in secrets.items():
        where = [url for url, body in pages.items() if secret in body]
        assert bool(where) == (role in roles), (secret, where)


@pytest.mark.parametrize("role", sorted(ANYBODY))
def test_each_table_downloads_for_its_roles_alone(world, role):
    client, url = world.client(role), f"/admin/studies/{world.study.pk}/export/download/"
    for table, file_format in [*((table, "csv") for table in TABLES), *(("forms", each) for each in FORMATS)]:
        status, body = ask(client, "get", url, {"table": table, "format": file_format})
        assert (status == 200) == (role in ("coordinator", "monitor" if table == "audit" else "analyst")), (
            table
        )
        assert not [secret for secret in (ADDRESS, world.born.isoformat()) if secret in body]


@pytest.mark.parametrize(
    ("role", "unblinded"), [("coordinator", False), ("superuser", False), ("coordinator", True)]
)
def test_nothing_that_a_blinded_person_sees_depends_on_the_arms(world, role, unblinded):
    user = world.people["coordinator"]
    user.is_superuser = role == "superuser"
    user.save()
    user.memberships.update(unblinded=unblinded)
    control, active = world.study.arms.all()
    urls = [world.url(name, route) for name, route in routes().items() if "coordinator" in ALLOWED[name]]
    urls += [
        f"/admin/studies/{world.study.pk}/export/download/?table={table}"
        for table in TABLES
        if table != "audit"
    ]
    urls += [
        f"/admin/participants/participant/?{query}"
        for query in (f"arm={active.pk}", f"arm__id__exact={active.pk}", "o=4", "q=active")
    ]
    urls += [f"{FORMS}?visit__participant__arm={active.pk}"]
    client = world.client("coordinator")

    def everything_shown():
        # Left out: the cross-site token, and what is signed together with the time.
        return {
            url: re.sub(r"\w{64}|[\w.-]+:[\w-]{6}:[\w-]{43}", "", ask(client, "get", url)[1]) for url in urls
        }

    before = everything_shown()
    world.study.participants.update(arm=control)
    world.study.participants.filter(code=CODE).update(arm=active)
    changed = [url for url, body in everything_shown().items() if body != before[url]]
    assert bool(changed) == unblinded, changed
