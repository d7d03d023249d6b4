"""Every address under /admin/. Templates and code name each as `admin:NAME`."""

from django.contrib.auth.models import User
from django.urls import URLPattern, URLResolver, include, path
from django.views import View
from django.views.decorators.cache import never_cache

from participants.models import AuditEvent, Participant, Study
from staff.accounts import all_accounts, own_account, tokens
from staff.alerts import alerts
from staff.audit import trail
from staff.exports import downloads
from staff.forms import answers, erasing, paper, status
from staff.imports import importing, score_file
from staff.jobs import progress
from staff.messages import failures, recipients, sent, text
from staff.participants import clinic, enrolment, field_values, links, records, trends, visits
from staff.questionnaires import building, loading, scheduling, showing, trying
from staff.reports import agreement, completion, profiles, qalys, scores
from staff.sign_in import by_link, forgotten_password, two_step
from staff.site import site
from staff.studies import colleagues, locks, overview, participant_fields, setup, study_file
from staff.today import worklist
from staff.value_sets import choosing, uploading
from staff.wording import editing, preview, printing
from surveys.models import Administration

app_name = "admin"

site.register(Study, overview.StudyList)
site.register(Participant, records.ParticipantList)
site.register(Administration, answers.FormList)
site.register(AuditEvent, trail.AuditTrail)
site.register(User, all_accounts.AccountAdmin)


def page(route: str, view: type[View], name: str) -> URLPattern:
    """A page for staff who are signed in. The page itself checks their role."""
    return path(route, site.admin_view(view.as_view()), name=name)


def open_page(route: str, view: type[View], name: str) -> URLPattern:
    """A page for people who are not signed in."""
    return path(route, never_cache(view.as_view()), name=name)


questionnaire_pages = [
    page("", showing.Questionnaire, "questionnaire"),
    page("details/", building.Details, "questionnaire_details"),
    page("add-question/", building.Question, "questionnaire_question_add"),
    page("questions/<slug:item>/", building.Question, "questionnaire_question"),
    page("questions/<slug:item>/remove/", building.RemoveQuestion, "questionnaire_question_remove"),
    page("add-score/", building.Score, "questionnaire_score_add"),
    page("scores/<slug:score>/", building.Score, "questionnaire_score"),
    page("scores/<slug:score>/remove/", building.RemoveScore, "questionnaire_score_remove"),
    page("move/", building.Move, "questionnaire_move"),
    page("try/", trying.TryScores, "questionnaire_try"),
    page("visits/", scheduling.Visits, "questionnaire_visits"),
    page("<int:version>.toml", showing.File, "questionnaire_file"),
    page("remove/", showing.Remove, "questionnaire_remove"),
]

study_pages: list[URLPattern | URLResolver] = [
    page("staff/", colleagues.Staff, "staff"),
    page("staff/add/", colleagues.AddColleague, "staff_add"),
    page("staff/<int:member>/", colleagues.ChangeRole, "staff_change"),
    page("lock/", locks.LockStudy, "study_lock"),
    page("unlock/", locks.UnlockStudy, "study_unlock"),
    page("", overview.Overview, "study"),
    page("go-live/", overview.GoLive, "study_go_live"),
    page("copy/", overview.CopyStudy, "study_copy"),
    page("setup/", setup.Setup, "setup"),
    page("setup/settings/", setup.Settings, "setup_settings"),
    page("setup/sites/<int:part>/", setup.SitePage, "setup_site"),
    page("setup/arms/<int:part>/", setup.ArmPage, "setup_arm"),
    page("setup/visits/<int:part>/", setup.TimepointPage, "setup_visit"),
    page("setup/instruments/<slug:instrument>/", setup.InstrumentPage, "setup_instrument"),
    page("setup/fields/<int:part>/", participant_fields.FieldPage, "setup_field"),
    page("setup/analysis/", participant_fields.AnalysisPage, "setup_analysis"),
    page("study.toml", study_file.StudyFile, "study_file"),
    page("enrol/", enrolment.Enrol, "enrol"),
    page("questionnaires/load/", loading.LoadForms, "questionnaire_load"),
    page("questionnaires/", showing.Questionnaires, "questionnaires"),
    page("questionnaires/new/", building.NewQuestionnaire, "questionnaire_new"),
    path("questionnaires/own/<slug:questionnaire>/", include(questionnaire_pages)),
    page("wording/", editing.WordingPage, "wording"),
    page("wording/load/", editing.LoadWordingPage, "wording_load"),
    page("wording/<slug:instrument>/translate/", editing.TranslatePage, "wording_translate"),
    page("wording/<slug:instrument>/<slug:language>/edit/", editing.EditWordingPage, "wording_edit"),
    page(
        "wording/<slug:instrument>/<slug:language>/<int:version>.csv",
        editing.WordingSheetPage,
        "wording_sheet",
    ),
    page("preview/<slug:instrument>/", preview.PreviewPage, "preview"),
    page("print/<slug:instrument>/", printing.PrintBlankPage, "print_blank"),
    page("value-sets/", choosing.ValueSets, "value_sets"),
    page("value-sets/<slug:instrument>/sets/<slug:key>/", choosing.ValueSetTable, "value_set"),
    page("value-sets/<slug:instrument>/sets/<slug:key>/sign-off/", choosing.SignOff, "value_set_sign_off"),
    page("value-sets/<slug:instrument>/sets/<slug:key>/use/", choosing.UseValueSet, "value_set_use"),
    page("rescore/", choosing.Rescore, "rescore"),
    page("value-sets/<slug:instrument>/upload/", uploading.UploadValueSet, "value_set_upload"),
    page("messages/", sent.MessagesPage, "messages"),
    page("outbox/", sent.OutboxList, "outbox"),
    page("outbox/<int:message_id>/", sent.OutboxMessage, "outbox_message"),
    page("messages/send-again/", failures.SendFailuresAgain, "messages_send_again"),
    page("messages/text/", text.MessageText, "message_text"),
    page("alerts/", alerts.AlertsPage, "alerts"),
    page("alerts/rules/add/", alerts.AddRule, "alert_rule_add"),
    page("report/agreement/", agreement.AgreementPage, "report_agreement"),
    page("report/", completion.CompletionPage, "report"),
    page("report/profiles/", profiles.ProfilesPage, "report_profiles"),
    page("report/qalys/", qalys.QalysPage, "report_qalys"),
    page("report/scores/", scores.ScoresPage, "report_scores"),
    page("import/", importing.ImportUpload, "import"),
    page("import/<uuid:check>/", importing.ImportPreview, "import_preview"),
    page("export/", downloads.ExportPage, "export"),
    page("export/download/", downloads.ExportDownload, "export_download"),
]

participant_pages = [
    page("details/", enrolment.Details, "participant_details"),
    page("fields/", field_values.FieldValues, "participant_fields"),
    page("consent/", enrolment.Consent, "participant_consent"),
    page("leaving/", enrolment.Leaving, "participant_leaving"),
    page("contact/", enrolment.Contacts, "participant_contact"),
    page("contact/erase/", enrolment.EraseContacts, "participant_erase"),
    page("", records.ParticipantDetail, "participant"),
    page("history/", records.ParticipantHistory, "participant_history"),
    page("trends/", trends.TrendsPage, "trends"),
    page("add-visit/", status.AddVisit, "participant_add_visit"),
    page("messages/<slug:recipient>/send/", recipients.SendNow, "message_send"),
    page("messages/<slug:recipient>/letter/", recipients.Letter, "letter"),
    page("messages/<slug:recipient>/stop/", recipients.StopEmails, "email_opt_out"),
    page("messages/<slug:recipient>/start/", recipients.StartEmails, "email_opt_in"),
]

visit_pages = [
    page("lock/", locks.LockVisit, "visit_lock"),
    page("unlock/", locks.UnlockVisit, "visit_unlock"),
    page("move/", visits.MoveVisit, "visit_move"),
    page("extend/", visits.ExtendWindow, "visit_extend"),
    page("reset/", visits.ResetVisit, "visit_reset"),
    page("remove/", visits.RemoveVisit, "visit_remove"),
    page("not-done/", status.NotDone, "visit_not_done"),
    page("print/", printing.PrintVisitPage, "print_visit"),
]

form_pages = [
    page("", answers.FormDetail, "form"),
    page("paper/", paper.PaperEntryPage, "form_paper"),
    page("correct/", paper.Correction, "form_correct"),
    page("settle/", paper.Settlement, "form_settle"),
    page("erase/", erasing.EraseText, "form_erase"),
    page("void/", status.VoidForm, "form_void"),
    page("due-again/", status.DueAgain, "form_due_again"),
]

link_pages = [
    page("qr/", clinic.QrCodePage, "link_qr"),
    page("hand-over/", clinic.HandOverPage, "link_hand_over"),
    page("unsent/", clinic.UnsentChoice, "link_unsent"),
    page("show/", links.ShowLink, "link_show"),
    page("revoke/", links.RevokeLink, "link_revoke"),
    page("replace/", links.ReplaceLink, "link_replace"),
]

urlpatterns = [
    open_page("welcome/first/<str:token>/", by_link.FirstAccount, "first_account"),
    open_page("welcome/reset/<str:uidb64>/<str:token>/", by_link.ResetPassword, "reset_password"),
    open_page("welcome/<str:uidb64>/<str:token>/", by_link.ChoosePassword, "accept_invitation"),
    open_page("forgotten-password/", forgotten_password.ForgottenPassword, "forgotten_password"),
    page("", worklist.Worklist, "index"),
    page("jobs/", progress.JobList, "jobs"),
    page("jobs/<int:pk>/", progress.JobPage, "job"),
    page("jobs/<int:pk>/download/", progress.JobDownload, "job_download"),
    page("account/second-step/", two_step.SecondStep, "second_step"),
    page("account/two-step/set-up/", two_step.SetUp, "two_step_set_up"),
    page("account/two-step/confirm/", two_step.Confirm, "two_step_confirm"),
    page("account/two-step/recovery-codes/", two_step.RenewCodes, "two_step_codes"),
    page("account/two-step/off/", two_step.TurnOff, "two_step_off"),
    page("auth/user/<int:id>/lift-lock-out/", all_accounts.LiftLockOut, "account_lift_lock_out"),
    page("auth/user/<int:id>/reset-two-step/", all_accounts.ResetTwoStep, "account_reset_two_step"),
    page("account/", own_account.OwnAccount, "account"),
    page("account/session/", own_account.SessionState, "session"),
    page("account/password/", own_account.ChangePassword, "password_change"),
    page("tokens/", tokens.TokensPage, "tokens"),
    page("studies/new/", overview.NewStudy, "study_new"),
    page("messages/<int:pk>/dismiss/", failures.DismissFailure, "message_dismiss"),
    page("message-texts/<int:pk>/remove/", text.RemoveMessageText, "message_text_remove"),
    page("alert-rules/<int:pk>/remove/", alerts.RemoveRule, "alert_rule_remove"),
    page("alerts/<int:pk>/", alerts.HandleAlert, "alert"),
    page("score/", score_file.ScoreUpload, "score_file"),
    page("score/<uuid:check>/", score_file.ScorePreview, "score_file_preview"),
    page("score/<uuid:check>/download/", score_file.ScoreDownload, "score_file_download"),
    path("studies/<int:pk>/", include(study_pages)),
    path("participants/<int:pk>/", include(participant_pages)),
    path("visits/<int:pk>/", include(visit_pages)),
    path("forms/<int:pk>/", include(form_pages)),
    path("links/<int:pk>/", include(link_pages)),
    # These are the lists registered above, and signing in and out. They end with a catch-all route.
    *site.get_urls(),
]
