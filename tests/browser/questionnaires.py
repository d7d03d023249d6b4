"""A coordinator's steps on the Questionnaires tab. Each ends on the questionnaire's own page."""

from tests.browser.helpers import follow


def press(page, name):
    with page.expect_navigation():
        page.get_by_role("button", name=name, exact=True).click()


def open_questionnaire(page, study, name):
    page.goto(f"/admin/studies/{study.pk}/questionnaires/")
    follow(page, name)


def create_questionnaire(page, study, name, question, **details):
    page.goto(f"/admin/studies/{study.pk}/")
    follow(page, "Questionnaires", "New questionnaire")
    page.get_by_label("Name", exact=True).fill(name)
    fill_question(page, question, **details)
    press(page, "Create the questionnaire")


def fill_question(page, text=None, *, kind=None, choices=(), limits=(), ends=(), only_if=None, key=None):
    """`only_if` is an earlier question as the list shows it, a comparison and an answer."""
    if text:
        page.get_by_label("Question", exact=True).fill(text)
    if kind:
        page.get_by_label("Type of answer").select_option(label=kind)
    for number, choice in enumerate(choices, start=1):
        box = page.get_by_label(f"Choice {number}", exact=True)
        if not box.count():
            press(page, "More choices")
        box.fill(choice)
    for labels, values in ((("Lowest", "Highest"), limits), (("low end", "high end"), ends)):
        for label, value in zip(labels, values, strict=False):
            page.get_by_label(label).fill(str(value))
    if only_if:
        question, comparison, answer = only_if
        page.get_by_label("Ask it").select_option(label=question)
        if page.get_by_role("button", name="Set up this condition").is_visible():
            press(page, "Set up this condition")
        page.get_by_label("When its answer").select_option(label=comparison)
        _give(page.get_by_label("This answer"), answer)
    if key:
        page.get_by_label("Key", exact=True).fill(key)


def add_question(page, text, **details):
    follow(page, "Add a question")
    fill_question(page, text, **details)
    press(page, "Save")


def change_question(page, old_text, text=None, **details):
    follow(page, old_text)
    fill_question(page, text, **details)
    press(page, "Save")


def add_score(page, name, *, sum_of=(), formula=None):
    follow(page, "Add a score")
    page.get_by_label("Name", exact=True).fill(name)
    for question in sum_of:
        page.get_by_label(question, exact=True).check()
    if formula:
        page.get_by_label("Worked out as").select_option(label="A formula")
        page.get_by_label("Formula", exact=True).fill(formula)
    press(page, "Save")


def put_on_schedule(page, *visits):
    follow(page, "Put it on the schedule")
    for visit in visits:
        page.get_by_label(visit).check()
    press(page, "Save")
    if page.get_by_label("Yes, go ahead").count():
        page.get_by_label("Yes, go ahead").check()
        press(page, "Save")


def try_scores(page, answers):
    """Return each score's text by its name."""
    follow(page, "Try the scoring")
    for question, answer in answers.items():
        _give(page.get_by_label(question, exact=True), answer)
    press(page, "Work out the scores")
    names, values = (page.locator(f".results {tag}").all_inner_texts() for tag in ("dt", "dd"))
    follow(page, "Back")
    return dict(zip(names, values, strict=True))


def _give(field, answer):
    if field.get_attribute("type"):
        field.fill(str(answer))
    else:
        field.select_option(label=answer)


HURT, MINUTES, WORST = "Has your knee hurt?", "For how many minutes?", "How bad was it at worst?"


def build_knee_form(page, study):
    """Its key is `knee`, with the items `knee_hurt`, `minutes` and `bad_worst`, and the score `trouble`."""
    create_questionnaire(page, study, "Your knee", HURT, choices=["Yes", "No"])
    if_hurt = (f"1. {HURT}", "is", "Yes")
    add_question(page, MINUTES, kind="A whole number", limits=(0, 600), only_if=if_hurt)
    scale = {"kind": "A scale with labelled ends", "limits": (0, 10), "ends": ("Slight", "Very bad")}
    add_question(page, WORST, only_if=if_hurt, **scale)
    add_score(page, "Trouble", formula="[minutes] * [bad_worst]")
    put_on_schedule(page, "baseline", "m6")
