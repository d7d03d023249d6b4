from config.settings import *  # noqa: F403
from config.settings import INSTALLED_APPS as QOLECT_APPS

INSTALLED_APPS = [*QOLECT_APPS, "benchmarks.site"]
ROOT_URLCONF = "benchmarks.site.urls"
