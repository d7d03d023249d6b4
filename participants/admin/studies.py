from django.contrib import admin

from participants.models import Participant, Study
from participants.roles import Can
from participants.staff.pages import ParticipantPage, StudyPage
from participants.staff.registry import register_page

admin.site.register([Study, Participant])


@register_page
class Overview(StudyPage):
    route, url_name, title, menu, menu_position = "", "study", "Overview", "Overview", 0
    can = Can.SEE_STUDY
    template_name = "admin/page.html"


@register_page
class Person(ParticipantPage):
    route, url_name = "", "participant"
    template_name = "admin/page.html"
