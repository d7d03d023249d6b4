"""What this checkout offers to programs. `python -m tests.released.surface` prints it as JSON."""

import json
import sys

import django
from django.core.management import get_commands, load_command_class
from django.urls import get_resolver


def routes(patterns=None, prefix="", namespace=""):
    """Each route as its pattern, a space and its name."""
    found = []
    for each in get_resolver().url_patterns if patterns is None else patterns:
        pattern = prefix + str(each.pattern)
        if hasattr(each, "url_patterns"):
            found += routes(each.url_patterns, pattern, f"{each.namespace}:" if each.namespace else namespace)
        else:
            found.append(f"/{pattern} {namespace + each.name if each.name else ''}".strip())
    return found


def arguments(command):
    """By flag, or by place for a positional argument: what it takes, and whether it must be given."""
    parser = load_command_class(get_commands()[command], command).create_parser("qolect", command)
    found, places = {}, iter(range(1, 10))
    for action in parser._actions:
        for name in action.option_strings or [f"argument {next(places)}"]:
            found[name] = {
                "kind": type(action).__name__.strip("_").removesuffix("Action"),
                "required": action.required,
                "choices": list(action.choices) if action.choices else None,
            }
    return found


if __name__ == "__main__":
    django.setup()
    ours = sorted(name for name, app in get_commands().items() if not app.startswith(("django", "axes")))
    json.dump({"routes": sorted(routes()), "commands": {name: arguments(name) for name in ours}}, sys.stdout)
