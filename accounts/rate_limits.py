from dataclasses import dataclass
from datetime import timedelta

from django.db.models import F
from django.utils import timezone
from django.utils.crypto import salted_hmac

from accounts.models import Tally


@dataclass(frozen=True)
class RateLimit:
    """Each subject may do something so many times, in a period that begins with the first time."""

    name: str
    times: int
    period: timedelta

    def take(self, subject: str) -> bool:
        """Count one use, if one is left. A refusal writes nothing, so a flood holds up no other writer."""
        now = timezone.now()
        key = salted_hmac(f"qolect.{self.name}", subject, algorithm="sha256").hexdigest()
        tally = Tally.objects.filter(key=key, ends_at__gt=now).first()
        if tally is None:
            Tally.objects.filter(ends_at__lte=now).delete()
            Tally.objects.get_or_create(key=key, defaults={"ends_at": now + self.period})
        elif tally.used >= self.times:
            return False
        return bool(Tally.objects.filter(key=key, used__lt=self.times).update(used=F("used") + 1))
