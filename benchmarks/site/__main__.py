"""Runs one function of `tasks`, and prints its result as JSON."""

import json
import os
import sys
from importlib import import_module

import django

os.environ["DJANGO_SETTINGS_MODULE"] = "config.settings"
django.setup()
name, *arguments = sys.argv[1:]
json.dump(getattr(import_module("benchmarks.site.tasks"), name)(*arguments), sys.stdout)
