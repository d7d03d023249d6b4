"""Settings come from the environment; with none, Qolect runs on one machine. See docs/settings.md."""

from typing import Any
from urllib.parse import urlsplit

import environ

from config import logs
from config.keys import stored_key
from config.mail_server import mail_server_settings
from config.paths import ASSETS, home_folder

env = environ.Env()

QOLECT_HOME = home_folder()
QOLECT_HOME.mkdir(mode=0o700, parents=True, exist_ok=True)

DEBUG = env.bool("QOLECT_DEBUG", False)
SECRET_KEY = env.str("SECRET_KEY", "") or stored_key(QOLECT_HOME / "secret-key")
# Machines that share a SECRET_KEY and no disk must still agree on participants' links.
LINK_KEY = env.str("LINK_KEY", "") or env.str("SECRET_KEY", "") or stored_key(QOLECT_HOME / "link-key")

SITE_URL = env.str("SITE_URL", "").rstrip("/")
ALLOWED_HOSTS = ["127.0.0.1", "localhost", "[::1]"]
if SITE_URL:
    ALLOWED_HOSTS.append(urlsplit(SITE_URL).hostname or "")
    CSRF_TRUSTED_ORIGINS = [SITE_URL]
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SITE_URL.startswith("https:")

DATABASES: dict[str, dict[str, Any]] = {
    "default": env.db_url_config(env.str("DATABASE_URL"))
    if env.str("DATABASE_URL", "")
    else {"ENGINE": "django.db.backends.sqlite3", "NAME": QOLECT_HOME / "qolect.sqlite3"}
}
if DATABASES["default"]["ENGINE"] == "django.db.backends.sqlite3":
    # Writers queue for the lock up front; a deferred transaction fails at once when it meets another.
    _options: dict[str, object] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 20,
        "init_command": "PRAGMA journal_mode=WAL",
    }
else:
    _options = {"pool": {"min_size": 1, "max_size": 12, "timeout": 10}}
    DATABASES["default"]["CONN_HEALTH_CHECKS"] = True
DATABASES["default"]["OPTIONS"] = _options | DATABASES["default"].get("OPTIONS", {})
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

REDIS_URL = env.str("REDIS_URL", "")
CACHES: dict[str, dict[str, Any]] = {
    "default": {"BACKEND": "django.core.cache.backends.locmem.LocMemCache"},
    "progress": {
        "BACKEND": "django.core.cache.backends.redis.RedisCache",
        "LOCATION": REDIS_URL,
        "OPTIONS": {"socket_connect_timeout": 1, "socket_timeout": 1},
    }
    if REDIS_URL
    else {
        "BACKEND": "django.core.cache.backends.filebased.FileBasedCache",
        "LOCATION": QOLECT_HOME / "progress",
    },
}
ROUND_SECONDS = max(1, int(env.str("QOLECT_ROUND_SECONDS", "") or 30))

EMAIL_BACKEND = "surveys.mail.outbox.OutboxBackend"
EMAIL_TIMEOUT = 20
if env.str("EMAIL_URL", ""):
    globals().update(mail_server_settings(env.str("EMAIL_URL")))
DEFAULT_FROM_EMAIL = (
    env.str("EMAIL_FROM", "") or f"Qolect <qolect@{urlsplit(SITE_URL).hostname or 'localhost'}>"
)

INSTALLED_APPS = [
    "config",
    "participants",
    "surveys",
    "scoring",
    "config.admin_site.QolectAdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "crispy_forms",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
]
ROOT_URLCONF = "config.urls"
WSGI_APPLICATION = "config.wsgi.application"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
        },
    }
]
CRISPY_TEMPLATE_PACK = "qolect"
CRISPY_ALLOWED_TEMPLATE_PACKS = [CRISPY_TEMPLATE_PACK]

STATIC_URL = "/static/"
STATICFILES_DIRS = [ASSETS / "static"]
WHITENOISE_USE_FINDERS = True  # no collectstatic step

AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
LOGIN_URL = "admin:login"
LOGIN_REDIRECT_URL = "admin:index"

LANGUAGE_CODE = "en-gb"
LOCALE_PATHS = [QOLECT_HOME / "locale"]
TIME_ZONE = "UTC"
USE_TZ = True

LOGGING = logs.LOGGING
