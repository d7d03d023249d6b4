from django.apps import AppConfig


class SecurityConfig(AppConfig):
    name = "participants.security"

    def ready(self) -> None:
        from axes.signals import user_locked_out
        from django.contrib.auth.signals import user_logged_in

        from participants import sign_ins
        from participants.security import idle

        user_logged_in.connect(idle.start_clock)
        user_locked_out.connect(sign_ins.record_lock_out)
