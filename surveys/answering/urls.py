from django.http import HttpResponse
from django.urls import path

app_name = "answering"
urlpatterns = [path("<str:token>/", lambda request, token: HttpResponse(), name="welcome")]
