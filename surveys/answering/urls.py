from django.urls import path, re_path

from surveys.answering import autosave, views

app_name = "answering"
urlpatterns = [
    path("<str:token>/", views.welcome, name="welcome"),
    # Mail programs and people drop the last slash.
    path("<str:token>", views.welcome),
    path("<str:token>/save/", autosave.save, name="save"),
    path("<str:token>/thanks/", views.thanks, name="thanks"),
    path("<str:token>/<slug:instrument>/", views.form_step, name="instructions"),
    path("<str:token>/<slug:instrument>/<slug:step>/", views.form_step, name="step"),
    re_path("", views.mistyped),
]
