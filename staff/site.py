from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib.admin import AdminSite
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest
from django.urls import URLPattern, URLResolver

from accounts.idle import note_activity, seconds_between_notes
from accounts.two_step import step_owed
from staff.menu import main_menu
from staff.sign_in.forms import SignInForm

# Our own pages replace these routes of Django's, or nothing here uses them.
_LEFT_OUT = {"index", "app_list", "autocomplete", "view_on_site", "password_change", "password_change_done"}
# Pages fetch these routes by themselves, so a GET is no sign that anybody is there.
_POLLED = {"job", "session"}


class StaffSite(AdminSite):
    site_header = site_title = "Qolect"
    site_url = None
    enable_nav_sidebar = False
    login_form = SignInForm

    def get_urls(self) -> list[URLPattern | URLResolver]:
        return [url for url in super().get_urls() if getattr(url, "name", None) not in _LEFT_OUT]

    def admin_view(self, view: Callable[..., Any], cacheable: bool = False) -> Callable[..., Any]:  # type: ignore[override]
        """Every route behind the password passes through here, Django's own included."""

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

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> list[Any]:
        return []

    def each_context(self, request: HttpRequest) -> dict[str, Any]:
        context = super().each_context(request)
        if context["has_permission"] and not step_owed(request):
            context |= {"main_menu": main_menu(request), "seconds_between_notes": seconds_between_notes()}
        return context


site = StaffSite()
