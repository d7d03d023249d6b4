"""Keeps alerts in step with forms: raises them, notes what has changed since, and withdraws them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import timedelta
from zlib import crc32

from django.db import connection, transaction
from django.db.models import Exists, OuterRef, Q, QuerySet, prefetch_related_objects
from django.db.models.functions import Coalesce
from django.utils import timezone

from core.batches import batches
from participants import audit
from participants.audit import Actor
from participants.models import AuditEvent
from scoring.actions.alerts import tell_staff
from scoring.alert_findings import FormReader, place_of, series_of
from scoring.models import Alert, AlertRule
from scoring.models.alert import Ground
from surveys.imports.in_progress import current_import
from surveys.models import Administration

Status = Administration.Status
Withdrawal = Alert.Withdrawal

RULES = Actor("Qolect (alert rules)")
DRAFT_LIES_FOR = timedelta(hours=1)
IMPORTED_WITHIN = timedelta(days=30)
_CHECKED_ON_SAVE = (*Administration.FINAL, Status.CHECKING, Status.VOID)


@dataclass(frozen=True)
class _Check:
    form: Administration
    may_raise: bool = True
    # An alert that this check finds groundless is withdrawn for this reason. Without one it goes on waiting.
    withdrawal: str = ""
    # Another form of the series was saved, which matters only to rules on a change.
    only_changes: bool = False
    corrected: bool = False


@dataclass
class _Outcome:
    raised: list[Alert] = field(default_factory=list)
    revised: list[tuple[Alert, AuditEvent]] = field(default_factory=list)


def check_saved_forms(saved: Iterable[tuple[int, int, str, bool]]) -> None:
    """Call it once the forms are scored, with each one's study, key, status and whether it had a score."""
    by_study: dict[int, dict[int, bool]] = defaultdict(dict)
    for study_id, pk, status, was_scored in saved:
        if status in _CHECKED_ON_SAVE:
            by_study[study_id][pk] = was_scored or status == Status.VOID
    for study_id, amended in by_study.items():
        _check_saved(study_id, amended)


def check_unfinished_forms() -> None:
    """Check drafts that have lain for an hour, and paper forms whose double entry is not complete."""
    studies = AlertRule.objects.order_by("study").values_list("study", flat=True).distinct()
    unfinished = Administration.objects.alias(touched=Coalesce("draft_saved_at", "started_at")).filter(
        Q(status=Status.STARTED, touched__lte=timezone.now() - DRAFT_LIES_FOR) | Q(status=Status.CHECKING)
    )
    sites_told: set[int] = set()
    for study_id in studies:
        own = AlertRule.of(study_id)
        watched = unfinished.filter(visit__participant__study=study_id, instrument__in=_instruments(own))
        for ids in batches(list(watched.values_list("pk", flat=True))):
            # Nearly every round finds nothing new, so it looks first without holding any row.
            seen = _review(study_id, own, [_Check(form) for form in _load(watched.filter(pk__in=ids))])
            for pk in {alert.form_id for alert in [*seen.raised, *(each for each, _ in seen.revised)]}:
                with transaction.atomic():
                    held = _load(unfinished.filter(pk=pk).select_for_update(of=["self"], no_key=True))
                    _store(_review(study_id, own, [_Check(form) for form in held], hold=True), sites_told)


def _check_saved(study_id: int, amended: Mapping[int, bool]) -> None:
    """`amended` says of each form whether it was corrected or voided."""
    rules = AlertRule.of(study_id)
    if not rules and not any(amended.values()):
        return
    has_alert = Q(Exists(Alert.objects.filter(form__visit__participant=OuterRef("visit__participant"))))
    saved = Administration.objects.filter(Q(instrument__in=_instruments(rules)) | has_alert, pk__in=amended)
    checks = [_own_check(form, amended[form.pk]) for form in _load(saved)]
    if not checks:
        return
    on_changes = _instruments(rule for rule in rules if rule.change is not None)
    if len(checks) == 1 and checks[0].form.instrument in on_changes:
        _lock_series(checks[0].form)
    checks += _sibling_checks(checks, amended, on_changes)
    running = current_import.get()
    _store(_review(study_id, rules, checks, hold=True), running.sites_told if running else set())


def _own_check(form: Administration, amended: bool) -> _Check:
    if form.status == Status.VOID:
        return _Check(form, may_raise=False, withdrawal=Withdrawal.VOIDED)
    # Someone who takes an answer back has still given it, so only staff's changes withdraw an alert.
    by_staff = amended or form.source != Administration.Source.WEB
    withdrawal = Withdrawal.CORRECTED if amended else Withdrawal.MISTYPED
    return _Check(form, _is_news(form), withdrawal if by_staff else "", corrected=amended)


def _sibling_checks(own: list[_Check], amended: Mapping[int, bool], on_changes: set[str]) -> list[_Check]:
    """Return a check for each other form whose first score the saved forms may have changed."""
    causes = defaultdict(list)
    for check in own:
        if check.form.instrument in on_changes or amended[check.form.pk]:
            causes[series_of(check.form)].append(check)
    others = Administration.objects.standing().filter(
        Q(instrument__in=on_changes, status__in=Administration.FINAL)
        | Q(Exists(Alert.objects.filter(form=OuterRef("pk")))),
        visit__participant__in={person for person, _ in causes},
    )
    checks = []
    for form in _load(others):
        reaching = [
            cause
            for cause in causes.get(series_of(form), [])
            if amended[cause.form.pk] or (cause.form.is_final and place_of(cause.form) < place_of(form))
        ]
        if reaching and form.pk not in amended:
            withdrawal = Withdrawal.FIRST_SCORE if any(cause.withdrawal for cause in reaching) else ""
            checks.append(_Check(form, form.is_final and _is_news(form), withdrawal, only_changes=True))
    return checks


def _is_news(form: Administration) -> bool:
    """A file may hold years of forms, and the old ones are past acting on."""
    if current_import.get() is None or form.date is None:
        return True
    return form.date >= form.participant.today() - IMPORTED_WITHIN


def _review(study_id: int, rules: list[AlertRule], checks: list[_Check], *, hold: bool = False) -> _Outcome:
    """Work out what must change, and store nothing."""
    reader = FormReader(study_id, [check.form for check in checks])
    earlier = defaultdict(list)
    for forms in batches(reader.forms):
        stored = Alert.objects.filter(form__in=forms, withdrawn_at=None).order_by("pk")
        for alert in stored.select_for_update(no_key=True) if hold else stored:
            earlier[alert.form_id].append(alert)
    outcome = _Outcome()
    for check in checks:
        alerts = earlier[check.form.pk]
        for alert in alerts:
            alert.form = check.form
            if event := _revise(alert, check, reader):
                outcome.revised.append((alert, event))
        if grounds := list(_new_grounds(rules, check, alerts, reader)):
            findings = [ground["latest"] for ground in grounds]
            outcome.raised.append(Alert(form=check.form, findings=findings, grounds=grounds))
    return outcome


def _new_grounds(
    rules: list[AlertRule], check: _Check, alerts: list[Alert], reader: FormReader
) -> Iterator[Ground]:
    """A finding is new unless an alert on this form still holds it, at least as bad as it is now."""
    standing = [ground for alert in alerts for ground in alert.grounds if ground and ground["latest"]]
    for rule in rules if check.may_raise else []:
        condition = reader.condition(rule, check.form)
        if condition and _concerns(check, rule) and (found := reader.finding(condition, rule, check.form)):
            told = (each["severity"] for each in standing if each["rule"] == rule.terms)
            if not any(severity >= found.severity for severity in told):
                ground = Ground(rule=rule.terms, severity=found.severity, latest=found.text)
                if condition.basis:
                    ground["basis"] = condition.basis
                yield ground


def _revise(alert: Alert, check: _Check, reader: FormReader) -> AuditEvent | None:
    """Bring an alert up to date with its form. Returns the event to record, if that changed it."""
    before, is_void = alert.standing_findings, check.form.status == Status.VOID
    for ground in [] if is_void else filter(None, alert.grounds):
        rule = AlertRule(**ground["rule"])
        condition = reader.condition(rule, check.form)
        # What lapsed on a handled alert stays lapsed, so that its return raises another.
        if condition and _concerns(check, rule) and (ground["latest"] or alert.is_waiting):
            found = reader.finding(condition, rule, check.form)
            # A score that has been redefined, like one that is gone, cannot show that an alert was wrong.
            if found or condition.basis == ground.get("basis", ""):
                ground["latest"] = found.text if found else ""
            if found and alert.is_waiting:
                ground["severity"] = max(ground["severity"], found.severity)
    after = alert.standing_findings
    changes = audit.differences({"findings": " ".join(before)}, {"findings": " ".join(after)})
    if check.corrected and not alert.form_corrected:
        alert.form_corrected, changes["form_corrected"] = True, (False, True)
    if alert.is_waiting and check.withdrawal and (is_void or (before and not after)):
        alert.withdrawn_at, alert.withdrawal = timezone.now(), check.withdrawal
        reason = alert.get_withdrawal_display()
        return audit.event("alert.withdrawn", alert, by=RULES, changes=changes, reason=reason)
    return audit.event("alert.changed", alert, by=RULES, changes=changes) if changes else None


def _store(outcome: _Outcome, sites_told: set[int]) -> None:
    for alert, _ in outcome.revised:
        alert.save(update_fields=["grounds", "form_corrected", "withdrawn_at", "withdrawal"])
    events = [event for _, event in outcome.revised]
    for alert in Alert.objects.bulk_create(outcome.raised):
        changes = {"findings": (None, " ".join(alert.findings))}
        events.append(audit.event("alert.raised", alert, by=RULES, changes=changes))
        if alert.participant.site_id not in sites_told:
            tell_staff(alert.participant.site)
            sites_told.add(alert.participant.site_id)
    AuditEvent.objects.bulk_create(events)


def _concerns(check: _Check, rule: AlertRule) -> bool:
    return rule.change is not None or not check.only_changes


def _instruments(rules: Iterable[AlertRule]) -> set[str]:
    return {condition.instrument.key for rule in rules if (condition := rule.condition)}


def _load(forms: QuerySet[Administration]) -> list[Administration]:
    loaded = list(forms.select_related("visit__participant__study", "visit__timepoint", "score"))
    prefetch_related_objects([form for form in loaded if form.status == Status.CHECKING], "paper_entries")
    return loaded


def _lock_series(form: Administration) -> None:
    """A first form and a later one that are saved at once would otherwise each miss the other."""
    if connection.vendor == "postgresql":
        keys = [crc32(form.instrument.encode()) >> 1, form.visit.participant_id]
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s::int, %s::int)", keys)
