from django.contrib import admin
from django.urls import include, path
from django.views.generic import RedirectView

urlpatterns = [
    path("", RedirectView.as_view(pattern_name="admin:index")),
    path("admin/", admin.site.urls),
    path("f/", include("surveys.answering.urls")),
    path("m/", include("surveys.mail.urls")),
    path("api/", include("scoring.exports.urls")),
]
