from django.urls import include, path, re_path
from django.views.generic import RedirectView

from config.health import health

handler400 = "config.request_limits.bad_request"

urlpatterns = [
    path("", RedirectView.as_view(pattern_name="admin:index")),
    re_path(r"^health/?$", health, name="health"),
    path("admin/", include("staff.urls")),
    path("f/", include("surveys.answering.urls")),
    path("m/", include("surveys.mail.urls")),
    path("api/", include("scoring.exports.urls")),
]
