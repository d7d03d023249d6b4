"""This module is read before the models are, so its methods import what they need."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib.admin import AdminSite, autodiscover
from django.contrib.admin.apps import SimpleAdminConfig
from django.http import HttpRequest, HttpResponse
from django.urls import URLPattern, URLResolver, path
from django.views.decorators.cache import never_cache

from participants.staff.registry import PAGES

# Django's own routes that our pages replace or that nothing here uses.
_LEFT_OUT = {"index", "app_list", "autocomplete", "view_on_site", "password_change", "password_change_done"}
# Pages fetch these by themselves, so a GET is no sign that anybody is there.
_POLLED = {"job", "session"}


class QolectAdminSite(AdminSite):
    site_header = site_title = "Qolect"
    site_url = None
    enable_nav_sidebar = False

    def get_urls(self) -> list[URLPattern | URLResolver]:
        from participants.staff.welcome_views import urlpatterns as by_link
        from surveys.admin.forgotten_password import ForgottenPassword

        autodiscover()
        forgotten = never_cache(ForgottenPassword.as_view())
        pages = [
            path(page.route_prefix + page.route, self.admin_view(page.as_view()), name=page.url_name)
            for page in PAGES
        ]
        stock = [url for url in super().get_urls() if getattr(url, "name", None) not in _LEFT_OUT]
        return [*by_link, path("forgotten-password/", forgotten, name="forgotten_password"), *pages, *stock]

    def admin_view(self, view: Callable[..., Any], cacheable: bool = False) -> Any:
        """Every route behind the password passes through here, Django's own included."""
        from django.contrib.auth.views import redirect_to_login

        from accounts.idle import note_activity
        from accounts.two_step import step_owed

        @wraps(view)
        def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
            route = request.resolver_match and request.resolver_match.url_name
            step = step_owed(request)
            if step and route not in (step.url_name, *step.also_open):
                return redirect_to_login(request.get_full_path(), f"admin:{step.url_name}")
            if request.method == "POST" or route not in _POLLED:
                note_activity(request)
            return view(request, *args, **kwargs)

        return super().admin_view(guarded, cacheable)

    def login(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> HttpResponse:
        from accounts.forms import SignInForm

        self.login_form = SignInForm
        return super().login(request, extra_context)

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> list[Any]:
        return []

    def each_context(self, request: HttpRequest) -> dict[str, Any]:
        from accounts.idle import seconds_between_notes
        from accounts.two_step import step_owed
        from config.menu import main_menu

        context = super().each_context(request)
        if context["has_permission"] and not step_owed(request):
            context |= {"main_menu": main_menu(request), "seconds_between_notes": seconds_between_notes()}
        return context


class QolectAdminConfig(SimpleAdminConfig):
    """The apps' admin modules are read with the routes, so a command that needs neither starts sooner."""

    default_site = "config.admin_site.QolectAdminSite"
