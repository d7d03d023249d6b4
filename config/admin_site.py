from typing import Any

from django.contrib.admin import AdminSite
from django.contrib.admin.apps import AdminConfig
from django.http import HttpRequest
from django.urls import URLPattern, URLResolver, path

from participants.staff.registry import PAGES


class QolectAdminSite(AdminSite):
    site_header = site_title = "Qolect"
    site_url = None
    enable_nav_sidebar = False

    def get_urls(self) -> list[URLPattern | URLResolver]:
        pages: list[URLPattern | URLResolver] = [
            path(page.prefix + page.route, self.admin_view(page.as_view()), name=page.url_name)
            for page in PAGES
        ]
        return pages + super().get_urls()

    def each_context(self, request: HttpRequest) -> dict[str, Any]:
        return super().each_context(request)


class QolectAdminConfig(AdminConfig):
    default_site = "config.admin_site.QolectAdminSite"
