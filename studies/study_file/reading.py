import tomllib
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from django.db import transaction
from django.utils.text import slugify

from core.errors import QolectError
from core.files.text import decode_text
from participants.access import Access
from participants.actions.schedule import remove_timepoint, save_timepoint
from participants.actions.studies import remove_site_or_arm, save_site_or_arm, save_study
from participants.audit import Actor
from participants.models import Arm, Site, Study, Timepoint
from participants.roles import Can
from scoring.actions.alerts import remove_alert_rule, save_alert_rule
from scoring.actions.value_sets import add_value_set, use_value_set
from scoring.models import AlertRule
from studies.study_file import keys
from studies.study_file.keys import at, checked
from surveys.actions.messages import save_message_template
from surveys.actions.planning import save_instrument_setting
from surveys.instruments import get_instrument
from surveys.models import StudyInstrument

ONLY_SITE = "main"


def load_study_file(path: Path, *, by: Actor) -> Study:
    with at(str(path)):
        try:
            description = tomllib.loads(decode_text(path.read_bytes()))
        except tomllib.TOMLDecodeError as error:
            raise QolectError(f"this is not valid TOML: {error}.") from None
        return load_study(description, by=by, folder=path.parent)


@transaction.atomic
def load_study(description: dict[str, Any], *, by: Actor, folder: Path | None = None) -> Study:
    """Create the study or bring it into line. What the description does not mention stays as it is."""
    if description.get("format", keys.FORMAT) != keys.FORMAT:
        raise QolectError(
            f"this version of Qolect reads format {keys.FORMAT}, not {description['format']!r}."
        )
    checked(description, keys.STUDY, required=["code"])
    study = Study.objects.filter(code__iexact=description["code"]).first()
    if study:
        Access.of_actor(by, study).require(Can.MANAGE)
    else:
        study = Study()
        description = {"name": description["code"], "sites": [ONLY_SITE]} | description
    _assign(study, description, keys.SETTINGS)
    save_study(study, by=by)

    for name, model in (("sites", Site), ("arms", Arm)):
        if name in description:
            with at(name):
                _load_sites_or_arms(study, model, description[name], by)
    if not study.sites.exists():
        raise QolectError("sites: a study needs at least one site.")
    for instrument, table in description.get("instruments", {}).items():
        with at(f"instruments.{instrument}"):
            setting = StudyInstrument.of(study)[get_instrument(instrument).key]
            _assign(setting, checked(table, keys.INSTRUMENT), keys.INSTRUMENT)
            save_instrument_setting(setting, by=by)
    if "visits" in description:
        _load_visits(study, description["visits"], by)
    for instrument, choice in description.get("value_sets", {}).items():
        with at(f"value_sets.{instrument}"):
            _load_value_set(study, instrument, choice, folder, by)
    for language, table in description.get("messages", {}).items():
        with at(f"messages.{language}"):
            save_message_template(study, language, checked(table, keys.MESSAGES), by=by)
    if "alerts" in description:
        _load_alerts(study, description["alerts"], by)
    return study


def _load_sites_or_arms(study: Study, model: type[Site | Arm], entries: list[Any], by: Actor) -> None:
    stored = _ByCode(model.objects.filter(study=study), lambda: model(study=study))
    for position, entry in enumerate(entries, start=1):
        table = checked(
            entry if isinstance(entry, dict) else {"code": entry}, keys.SITE_OR_ARM, required=["code"]
        )
        part = stored.take(table["code"])
        _assign(part, table, keys.SITE_OR_ARM)
        if isinstance(part, Arm):
            part.position = position
        save_site_or_arm(part, by=by)
    for part in stored.left_over():
        remove_site_or_arm(part, by=by)


def _load_visits(study: Study, entries: list[Any], by: Actor) -> None:
    stored = _ByCode(study.schedule, lambda: Timepoint(study=study))
    for number, entry in enumerate(entries, start=1):
        with at(f"visit {number}"):
            table = checked(entry, keys.VISIT, required=["code", "day", "forms"])
            timepoint = stored.take(table["code"])
            _assign(timepoint, table, ["code", "name", "day"])
            timepoint.forms = list(dict.fromkeys(get_instrument(str(key)).key for key in table["forms"]))
            if "window" in table:
                if [type(day) for day in table["window"]] != [int, int]:
                    raise QolectError("window must be two whole numbers, such as [-7, 14].")
                timepoint.window_start, timepoint.window_end = table["window"]
            save_timepoint(timepoint, by=by)
    for timepoint in stored.left_over():
        remove_timepoint(timepoint, by=by)


def _load_value_set(study: Study, instrument: str, choice: Any, folder: Path | None, by: Actor) -> None:
    if folder and isinstance(choice, str) and choice.lower().endswith(".csv"):
        file = folder / choice
        choice = {"key": slugify(file.stem), "table": decode_text(file.read_bytes())}
    if not isinstance(choice, str):
        own = checked(choice, keys.OWN_VALUE_SET, required=["key", "table"])
        choice = own["key"]
        add_value_set(
            study, instrument, key=choice, table=own["table"], citation=own.get("citation", ""), by=by
        )
    use_value_set(study, instrument, choice, by=by)


def _load_alerts(study: Study, entries: list[Any], by: Actor) -> None:
    unclaimed = {(rule.column, rule.threshold, rule.change): rule for rule in study.alert_rules.all()}
    for number, entry in enumerate(entries, start=1):
        with at(f"alert {number}"):
            table = checked(entry, keys.ALERT, required=["column"])
            if not unclaimed.pop((table["column"], table.get("threshold"), table.get("change")), None):
                save_alert_rule(AlertRule(study=study, **table), by=by)
    for rule in unclaimed.values():
        remove_alert_rule(rule, by=by)


def _assign(record: object, table: dict[str, Any], names: Iterable[str]) -> None:
    for name in names:
        if name in table:
            setattr(record, name, table[name])


class _ByCode:
    """This matches the entries of a list in the file with the stored records, whatever their letter case."""

    def __init__(self, stored: Iterable[Any], new: Callable[[], Any]) -> None:
        self.unclaimed = {record.code.lower(): record for record in stored}
        self.claimed: set[str] = set()
        self.new = new

    def take(self, code: str) -> Any:
        if code.lower() in self.claimed:
            raise QolectError(f"the code {code!r} is given twice.")
        self.claimed.add(code.lower())
        return self.unclaimed.pop(code.lower(), None) or self.new()

    def left_over(self) -> Iterable[Any]:
        return self.unclaimed.values()
