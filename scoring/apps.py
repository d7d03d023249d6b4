from django.apps import AppConfig


class ScoringConfig(AppConfig):
    name = "scoring"

    def ready(self) -> None:
        from scoring.actions import alerts, scores
        from surveys import signals

        signals.answers_saved.connect(scores.score_saved_forms)
        signals.form_finished.connect(scores.score_finished_form)
        signals.form_submitted.connect(alerts.raise_alert)
        signals.notes_wanted.connect(alerts.help_after_alert)
