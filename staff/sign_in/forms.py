from typing import Any

from django.contrib.admin.forms import AdminAuthenticationForm
from django.contrib.auth.forms import SetPasswordForm
from django.contrib.auth.models import User
from django.core.validators import MaxLengthValidator

LONGEST_USERNAME = 150
PASSWORD_ADVICE = (
    "At least 8 characters, and nothing common or like your name. A few unrelated words do well."
)


class SignInForm(AdminAuthenticationForm):
    error_messages = {
        **AdminAuthenticationForm.error_messages,
        "invalid_login": "That username and password do not match an account.",
    }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["username"].label = "Email address or username"
        # Django states this limit to the browser, but does not check it.
        self.fields["username"].validators.append(MaxLengthValidator(LONGEST_USERNAME))

    def clean_username(self) -> str:
        """Most usernames are email addresses, which people write with or without capitals."""
        typed: str = self.cleaned_data["username"]
        stored = list(User.objects.filter(username__iexact=typed).values_list("username", flat=True))
        return typed if typed in stored else next(iter(stored), typed.lower())


class ChoosePasswordForm(SetPasswordForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        # Django's own advice is a list, which cannot stand in a paragraph.
        self.fields["new_password1"].help_text = PASSWORD_ADVICE
