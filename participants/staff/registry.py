"""Each app adds its pages and panels to the admin from its own `admin` package."""

from __future__ import annotations

from importlib import import_module
from pkgutil import walk_packages
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from participants.staff.pages import StaffPage
    from participants.staff.panels import Panel

PageClass = TypeVar("PageClass", bound="type[StaffPage]")
PanelClass = TypeVar("PanelClass", bound="type[Panel]")

PAGES: list[type[StaffPage]] = []
PANELS: list[type[Panel]] = []


def register_page(page: PageClass) -> PageClass:
    PAGES.append(page)
    return page


def register_panel(panel: PanelClass) -> PanelClass:
    PANELS.append(panel)
    return panel


def import_admin_modules(package: str) -> None:
    for module in walk_packages(import_module(package).__path__, f"{package}."):
        import_module(module.name)
