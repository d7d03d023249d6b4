from typing import Any, ClassVar

from django.http import HttpRequest
from django.template.loader import render_to_string


class Panel:
    """A section of the worklist or of a participant's page. Each of those lists its own in `PANELS`."""

    template_name: ClassVar[str]

    def get_context(self, request: HttpRequest, **about: Any) -> dict[str, Any] | None:
        """Return the template's context, or None to leave the panel out.

        The worklist passes `sites`, a list of the sites shown, all of which the user may read.
        A participant's page passes `participant` and `access`.
        """
        raise NotImplementedError


def render_panels(panels: list[type[Panel]], request: HttpRequest, **about: Any) -> list[str]:
    contexts = ((panel, panel().get_context(request, **about)) for panel in panels)
    return [
        render_to_string(panel.template_name, about | context, request)
        for panel, context in contexts
        if context is not None
    ]
