from django.apps import AppConfig


class SurveysConfig(AppConfig):
    name = "surveys"

    def ready(self) -> None:
        from participants import signals
        from surveys.actions import deadlines, planning

        signals.visits_planned.connect(planning.plan_forms)
        signals.visits_dropped.connect(planning.drop_forms)
        signals.deadline_changed.connect(deadlines.follow_deadline)
