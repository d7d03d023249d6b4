from staff.reports import agreement, completion, profiles, qalys, scores
from staff.reports.base import ReportPage

# These are the report's pages in order, each by the name of its route.
REPORT_PAGES: dict[str, type[ReportPage]] = {
    "report": completion.CompletionPage,
    "report_scores": scores.ScoresPage,
    "report_profiles": profiles.ProfilesPage,
    "report_agreement": agreement.AgreementPage,
    "report_qalys": qalys.QalysPage,
}
