from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from django.db import transaction
from django.utils.text import slugify

from core.errors import QolectError
from core.files.limits import read_value_set_file
from core.files.text import decode_text
from core.toml import checked, parse_file
from jobs.waiting import finish_changes
from participants.access import Access
from participants.audit import Actor
from participants.models import Arm, Site, Study, Timepoint
from participants.roles import Can
from scoring.actions.value_sets import add_value_set, check_usable, find_value_set, use_value_set
from studies.field_keys import require_free_keys
from studies.own_forms import save_form
from studies.setup import remove_site_or_arm, save_site_or_arm, save_study
from studies.study_file import keys
from studies.study_file.alerts import add_alerts, remove_other_alerts
from studies.study_file.fields import load_fields
from studies.study_file.keys import at
from surveys.actions.messages import save_message_template
from surveys.actions.schedule import remove_timepoint, save_instrument_setting, save_timepoint
from surveys.models import Catalogue, StudyInstrument

ONLY_SITE = "main"


def load_study_file(path: Path, *, by: Actor) -> Study:
    with at(str(path)):
        return load_study(parse_file(path, "a study file"), by=by, folder=path.parent)


def load_study(description: dict[str, Any], *, by: Actor, folder: Path | None = None) -> Study:
    """Create the study or bring it into line. What the description does not mention stays as it is."""
    value_sets: dict[str, str] = {}
    study = _load(description, by, folder, value_sets)
    # These grow with the study, so they follow the transaction in which the file was checked and stored.
    for instrument, key in value_sets.items():
        use_value_set(study, instrument, key, by=by)
    finish_changes(study)
    return study


@transaction.atomic
def _load(description: dict[str, Any], by: Actor, folder: Path | None, value_sets: dict[str, str]) -> Study:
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
    if "alerts" in description:
        remove_other_alerts(study, description["alerts"], by)
    load_fields(study, description, by)
    for number, entry in enumerate(description.get("own_forms", []), start=1):
        with at(f"own_forms, {entry if isinstance(entry, str) else f'form {number}'}"):
            save_form(
                study,
                parse_file(folder / entry, "a form's file") if folder and isinstance(entry, str) else entry,
                by=by,
            )
    for instrument, table in description.get("instruments", {}).items():
        with at(f"instruments.{instrument}"):
            setting = StudyInstrument.of(study)[Catalogue(study.pk).require(instrument).key]
            _assign(setting, checked(table, keys.INSTRUMENT), keys.INSTRUMENT)
            save_instrument_setting(setting, by=by)
    if "visits" in description:
        _load_visits(study, description["visits"], by)
    for instrument, choice in description.get("value_sets", {}).items():
        with at(f"value_sets.{instrument}"):
            value_sets[instrument] = _load_value_set(study, instrument, choice, folder, by)
    for language, table in description.get("messages", {}).items():
        with at(f"messages.{language}"):
            save_message_template(study, language, checked(table, keys.MESSAGES), by=by)
    if "alerts" in description:
        add_alerts(study, description["alerts"], value_sets, by)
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
            timepoint.forms = table["forms"]
            if "window" in table:
                if [type(day) for day in table["window"]] != [int, int]:
                    raise QolectError("window must be two whole numbers, such as [-7, 14].")
                timepoint.window_start, timepoint.window_end = table["window"]
            save_timepoint(timepoint, by=by)
            require_free_keys(study)
    for timepoint in stored.left_over():
        remove_timepoint(timepoint, by=by)


def _load_value_set(study: Study, instrument: str, choice: Any, folder: Path | None, by: Actor) -> str:
    if folder and isinstance(choice, str) and choice.lower().endswith(".csv"):
        path = folder / choice
        with path.open("rb") as file:
            choice = {"key": slugify(path.stem), "table": decode_text(read_value_set_file(file))}
    if not isinstance(choice, str):
        own = checked(choice, keys.OWN_VALUE_SET, required=["key", "table"])
        choice = own["key"]
        add_value_set(
            study, instrument, key=choice, table=own["table"], citation=own.get("citation", ""), by=by
        )
    chosen = find_value_set(study, instrument, choice)
    if not chosen.in_use:
        check_usable(chosen)
    return chosen.key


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
