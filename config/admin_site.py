from typing import Any

from django.contrib.admin import AdminSite
from django.contrib.admin.apps import AdminConfig
from django.http import HttpRequest
from django.urls import URLPattern, URLResolver, path

from participants.staff.registry import PAGES

# Django's own routes that our pages replace or that nothing here uses.
_LEFT_OUT = {"index", "app_list", "autocomplete", "view_on_site"}


class QolectAdminSite(AdminSite):
    site_header = site_title = "Qolect"
    site_url = None
    enable_nav_sidebar = False

    def get_urls(self) -> list[URLPattern | URLResolver]:
        # Imported here because this module is read before the models are.
        from participants.staff.welcome_views import urlpatterns as before_sign_in

        pages = [
            path(page.route_prefix + page.route, self.admin_view(page.as_view()), name=page.url_name)
            for page in PAGES
        ]
        stock = [url for url in super().get_urls() if getattr(url, "name", None) not in _LEFT_OUT]
        return [*before_sign_in, *pages, *stock]

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> list[Any]:
        return []

    def each_context(self, request: HttpRequest) -> dict[str, Any]:
        from config.menu import main_menu

        return super().each_context(request) | {"main_menu": main_menu(request)}


class QolectAdminConfig(AdminConfig):
    default_site = "config.admin_site.QolectAdminSite"
