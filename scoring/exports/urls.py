from django.urls import path

from scoring.exports.views import export_by_token

urlpatterns = [path("studies/<slug:code>/export/", export_by_token, name="api_export")]
