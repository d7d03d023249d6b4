from django.apps import AppConfig


class ScoringConfig(AppConfig):
    name = "scoring"

    def ready(self) -> None:
        from scoring.actions.scores import score_saved_forms
        from surveys.signals import answers_saved

        answers_saved.connect(score_saved_forms)
