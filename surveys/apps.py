from django.apps import AppConfig


class SurveysConfig(AppConfig):
    name = "surveys"

    def ready(self) -> None:
        from participants import signals
        from surveys.actions import answering, corrections, messages, planning

        signals.enrolling.connect(planning.recognise_children)
        signals.participation_ended.connect(answering.close_forms_of_leaver)
        signals.visit_rescheduled.connect(corrections.reopen_partial_forms)
        signals.participation_ended.connect(messages.stop_mail_of_leaver)
        signals.visits_planned.connect(planning.plan_forms)
        signals.visits_dropped.connect(planning.drop_forms)
