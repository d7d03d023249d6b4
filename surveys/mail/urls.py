from django.urls import path, re_path

from surveys.mail import views

app_name = "mail"
urlpatterns = [
    path("example", views.example_page, name="example"),
    re_path(r"^(?P<token>[^/]+)/?$", views.opt_out_page, name="opt_out"),
]
