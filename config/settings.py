"""Settings come from the environment; with none, Qolect runs on one machine. See docs/settings.md."""

import gc
import os
import sys
from datetime import timedelta
from typing import Any
from urllib.parse import urlsplit

import environ

from config import connections, environment, logs
from config.keys import stored_key
from config.mail_server import mail_server_settings, sender
from config.paths import ASSETS, home_folder

# Python's own threshold has it look for cycles again and again while a long list of rows is read.
gc.set_threshold(20_000)
# A save gives up Python's lock at each query, and would wait 5 ms to get it back from a busy thread.
sys.setswitchinterval(0.0005)

env = environ.Env()

QOLECT_HOME = home_folder()
QOLECT_HOME.mkdir(mode=0o700, parents=True, exist_ok=True)

DEBUG = environment.switch("QOLECT_DEBUG")
# The keys are read as they stand: django-environ would take one that begins with $ for a variable's name.
SECRET_KEY = os.environ.get("SECRET_KEY") or stored_key(QOLECT_HOME / "secret-key")
# Machines that share a SECRET_KEY and no disk must still agree on participants' links.
LINK_KEY = os.environ.get("LINK_KEY") or os.environ.get("SECRET_KEY") or stored_key(QOLECT_HOME / "link-key")

SITE_URL = environment.site_url()
ALLOWED_HOSTS = ["127.0.0.1", "localhost", "[::1]"]
if SITE_URL:
    ALLOWED_HOSTS.append(urlsplit(SITE_URL).hostname or "")
    CSRF_TRUSTED_ORIGINS = [SITE_URL]
if SITE_URL.startswith("https:"):
    SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = True
    SECURE_SSL_HOST = urlsplit(SITE_URL).netloc
    SECURE_REDIRECT_EXEMPT = [r"^health/?$"]  # asked from inside, past the proxy
    SECURE_HSTS_SECONDS = 365 * 24 * 60 * 60
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
# Anybody can send forwarded headers, so they count only where the operator says that proxies write them.
PROXIES = environment.whole_number("QOLECT_PROXIES", default=0, least=0, most=9)
if PROXIES:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        **{name: ["'none'"] for name in ("default-src", "base-uri", "frame-ancestors")},
        **{name: ["'self'"] for name in ("script-src", "style-src", "img-src", "connect-src", "form-action")},
    }
}

DATABASES = {"default": connections.database(QOLECT_HOME)}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

REDIS_URL = connections.redis_url()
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
ROUND_SECONDS = environment.whole_number("QOLECT_ROUND_SECONDS", default=30, least=1, most=86_400)

EMAIL_BACKEND = "surveys.mail.outbox.OutboxBackend"
EMAIL_TIMEOUT = 20
if env.str("EMAIL_URL", ""):
    globals().update(mail_server_settings(env.str("EMAIL_URL")))
DEFAULT_FROM_EMAIL = sender(env.str("EMAIL_FROM", ""), site_url=SITE_URL)

INSTALLED_APPS = [
    "config",
    "participants",
    "jobs",
    "accounts",
    "surveys",
    "scoring",
    "studies",
    # The site in staff/ registers its own lists. Discovery would add pages that show two-step keys.
    "django.contrib.admin.apps.SimpleAdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "axes",
    "crispy_forms",
    "django_otp",
    "django_otp.plugins.otp_static",
    "django_otp.plugins.otp_totp",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "config.request_limits.refuse_oversized",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "accounts.middleware.limit_guesses",
    "staff.participants.clinic.end_hand_over_at_sign_in",
    "axes.middleware.AxesMiddleware",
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
CRISPY_TEMPLATE_PACK = "surveys/crispy"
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
SESSION_COOKIE_AGE = 60 * environment.whole_number("QOLECT_IDLE_MINUTES", default=30, least=1, most=1440)
SESSION_EXPIRE_AT_BROWSER_CLOSE = True

REQUIRE_TOTP = environment.switch("QOLECT_REQUIRE_TOTP")
OTP_TOTP_ISSUER = f"Qolect {urlsplit(SITE_URL).hostname or ''}".strip()

AUTHENTICATION_BACKENDS = [
    "accounts.lock_out.LockOutBackend",
    "django.contrib.auth.backends.ModelBackend",
]
# By the pair, so that neither a colleague at the same address nor a stranger elsewhere locks everybody out.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_RESET_ON_SUCCESS = True
AXES_CLIENT_IP_CALLABLE = "accounts.clients.client_address"
AXES_USERNAME_CALLABLE = "accounts.lock_out.counted_name"
AXES_LOCKOUT_CALLABLE = "accounts.lock_out.locked_out_page"
# Axes stores the rest of a failed request's fields.
AXES_SENSITIVE_PARAMETERS = ["username", "next", "old_password", "new_password1", "new_password2"]
# The audit trail has the sign-ins.
AXES_DISABLE_ACCESS_LOG = True
AXES_ENABLE_ADMIN = False

LANGUAGE_CODE = "en-gb"
LOCALE_PATHS = [QOLECT_HOME / "locale"]
TIME_ZONE = "UTC"
USE_TZ = True

LOGGING = logs.LOGGING
