from django.apps import AppConfig


class AccountsConfig(AppConfig):
    name = "accounts"
    label = "security"  # The label names this app's tables and migrations.

    def ready(self) -> None:
        from django.contrib.auth import signals

        from accounts import idle, sign_ins

        signals.user_logged_in.connect(sign_ins.record_sign_in)
        signals.user_logged_in.connect(idle.start_clock)
        signals.user_logged_out.connect(sign_ins.record_sign_out)
        signals.user_login_failed.connect(sign_ins.record_failure)

        # Importing this connects axes's receivers, which must run after ours has recorded the failure.
        from axes.signals import user_locked_out

        user_locked_out.connect(sign_ins.record_lock_out)
