import pytest
from django.urls import reverse
from django.utils import timezone

from participants.models import Membership, Study
from staff import field_filters
from tests.factories import answer_online, every_item, form_of, make_participant, make_staff, make_study
from tests.participant_fields import VALUES, load

pytestmark = pytest.mark.usefixtures("coordinator")

PEOPLE, FORMS = "/admin/participants/participant/", "/admin/surveys/administration/"
TYPED = {f"field-{key}": value for key, value in VALUES.items()}
SEX = {"label": "Sex", "key": "sex", "type": "choice", "choices": "2 = Male\r\n\r\n1=Female"}


def url(name, *records):
    return reverse(f"admin:{name}", args=[getattr(each, "pk", each) for each in records])


@pytest.fixture
def people(study):
    load(study)
    other = {"sex": "m", "stage": "10", "years": 10, "weight": 9, "operation": "2025-03-01", "school": "null"}
    return [
        make_participant(study, code, age=30, field_values=values)
        for code, values in (("A", VALUES), ("B", other), ("C", {}))
    ]


def test_a_study_without_fields_is_only_offered_one(client, study):
    person = make_participant(study, age=30)
    for page in (PEOPLE, FORMS, url("participant", person), url("report", study), url("enrol", study)):
        assert not any(
            word in client.get(page).text for word in ("participant field", "Fields", '"field-filter')
        )
    setup = client.get(url("setup", study)).text
    assert (setup.count("Add a participant field"), "covariates" in setup) == (1, False)


def test_a_field_is_added_changed_and_removed_on_set_up(client, study):
    new = url("setup_field", study, 0)
    assert "Line 1 needs a code" in client.post(new, SEX | {"choices": "Male"}).text
    assert "a column arm of their own" in client.post(new, SEX | {"key": "arm"}).text
    client.post(new, SEX)
    assert "this key already" in client.post(new, SEX).text
    page = url("setup_field", study, study.fields.get())
    opened = client.get(page)
    assert "2 = Male\n1 = Female" in opened.text
    client.post(page, SEX | {"label": "Sex at birth"})
    assert "since you opened" in client.post(page, SEX | {"opened_with": opened.context["opened_with"]}).text
    assert "Sex at birth" in client.get(url("setup", study)).text
    client.post(page, SEX | {"remove": ""})
    assert not study.fields.exists()


def test_a_visit_cannot_take_a_fields_column(client, study):
    load(study, 'fields.age_group.type = "text"')
    visit = {"code": "group", "day": 9, "window_start": 0, "window_end": 1, "forms": ["d15"]}
    assert "a column age_group" in client.post(url("setup_visit", study, 0), visit).text
    assert not study.timepoints.filter(code="group").exists()


def test_the_cluster_and_covariates_are_chosen_on_set_up(client, study):
    load(study)
    client.post(url("setup_analysis", study), {"cluster": "site", "covariates": ["years", "sex"]})
    assert "Cluster: site. Covariates: years, sex." in client.get(url("setup", study)).text
    client.post(url("setup_analysis", study), {"cluster": ""})
    assert Study.objects.values_list("cluster", "covariates").get() == ("", [])


def test_values_are_entered_at_enrolment_and_shown(client, study):
    load(study)
    details = {
        "code": "A",
        "site": study.sites.get().pk,
        "enrolled": "2025-03-01",
        "time_zone": "UTC",
    } | TYPED
    assert "takes a whole number" in client.post(url("enrol", study), details | {"field-years": "x"}).text
    page = client.post(url("enrol", study), details, follow=True).text
    assert study.participants.get().field_values == VALUES
    assert all(f"<dd>{shown}</dd>" in page for shown in ("Female", "0", "Hill &lt;b&gt;Top&lt;/b&gt;"))


def test_a_change_needs_a_reason_a_fresh_page_and_an_unlocked_study(client, people):
    person = people[2]
    page = url("participant_fields", person)

    def post(entries):
        return client.post(page, {"seen": client.get(page).context["form"]["seen"].value()} | entries)

    old = client.get(page).context["form"]["seen"].value()
    assert post(TYPED).status_code == 302
    assert "since you opened" in post({"seen": old, "reason": "x"}).text
    assert "Say why" in post(TYPED | {"field-years": ""}).text
    assert "takes a date" in post(TYPED | {"field-operation": "1800-01-01"}).text
    post(TYPED | {"field-years": "", "reason": "Unknown."})
    assert person.audit_events.values_list("changes", "reason")[0] == ({"years": [0, None]}, "Unknown.")
    Study.objects.update(locked_at=timezone.now())
    assert "is locked" in post(TYPED).text


@pytest.mark.parametrize(
    ("query", "codes"),
    [
        ({"field-sex": "", "field-years-from": ""}, "ABC"),
        ({"field-sex": "f"}, "A"),
        ({"field-stage": "10"}, "B"),
        ({"field-stage": " none"}, "C"),
        ({"field-school": "null"}, "B"),
        ({"field-years-to": "0"}, "A"),
        ({"field-weight-from": "9", "field-weight-to": "31.5"}, "AB"),
        ({"field-weight-from": "10"}, "A"),
        ({"field-operation-from": "2025-02-28"}, "B"),
        ({"field-sex": "f", "field-stage": "10"}, ""),
        ({"field-sex": "x"}, ""),
        ({"field-years-to": "x"}, ""),
        ({"field-arm": "control"}, ""),
    ],
)
def test_lists_are_filtered(client, people, query, codes):
    assert "".join(each.code for each in client.get(PEOPLE, query).context["cl"].result_list) == codes
    forms = client.get(FORMS, query).context["cl"].result_list
    assert {form.participant.code for form in forms} == set(codes)


def test_someone_in_two_studies_chooses_one_first(client, study, coordinator, people):
    Membership.objects.create(study=make_study("OTHER"), user=coordinator, role="coordinator")
    assert "Choose a study first" in client.get(PEOPLE).text
    page = client.get(PEOPLE, {"study": study.pk, "field-sex": "f"}).text
    assert '<span class="badge">Sex: Female</span>' in page
    assert f'<input type="hidden" name="study" value="{study.pk}">' in page


def test_texts_of_other_sites_are_not_offered(client, study, people):
    load(study, 'sites = ["north", "south"]')
    client.force_login(make_staff(study, "site", sites=["south"]))
    assert "Hill" not in client.get(PEOPLE).text


def test_a_text_with_many_values_is_typed(client, people, monkeypatch):
    monkeypatch.setattr(field_filters, "MOST_CHOICES", 1)
    response = client.get(PEOPLE, {"field-school": "null"})
    assert '<input type="text" name="field-school"' in response.text
    assert list(response.context["cl"].result_list) == [people[1]]


def test_reports_are_filtered_and_keep_the_filter(client, study, people):
    for person in people:
        answer_online(form_of(person, "sf36"), every_item("sf36", 1))
    for name in ("report", "report_scores", "report_qalys"):
        query = {"instrument": "sf36", "score": "sf36_pf"}

        def tables(query=query, name=name, **filters):
            sections = client.get(url(name, study), query | filters).context["sections"]
            return [section.table for section in sections.values()]

        one = tables(**{"field-sex": "f"})
        assert one == tables(**{"field-years-to": "5"}) != tables()
        assert one
        assert not tables(**{"field-sex": "x"})
    page = client.get(url("report", study), {"field-years-to": "5"})
    assert f"{url('report_qalys', study)}?field-years-to=5" in page.text
    assert any("Years ill: up to 5." in each.footnote for each in page.context["sections"].values())
