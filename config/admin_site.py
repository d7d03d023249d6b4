from django.contrib.admin import AdminSite
from django.contrib.admin.apps import AdminConfig


class QolectAdminSite(AdminSite):
    site_header = site_title = "Qolect"
    index_title = "Home"
    site_url = None


class QolectAdminConfig(AdminConfig):
    default_site = "config.admin_site.QolectAdminSite"
