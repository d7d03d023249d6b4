from django.apps import AppConfig


class ScoringConfig(AppConfig):
    name = "scoring"

    def ready(self) -> None:
        from scoring.actions import scores
        from surveys import signals

        signals.answers_saved.connect(scores.score_saved_forms)
