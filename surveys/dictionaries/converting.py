"""Makes a form's description from each of a dictionary's forms, and lists what cannot be carried over."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Any, NamedTuple

from core.errors import QolectError
from core.files.findings import listed, quoted
from surveys.dictionaries.fields import Field, as_text, item_keys, read_fields
from surveys.instruments import Item
from surveys.instruments.own_forms import (
    LONGEST_FORM_KEY,
    LONGEST_KEY,
    LONGEST_NAME,
    RESERVED_KEYS,
    clashing_columns,
    is_reserved_form_key,
    read_item,
    read_score,
)
from surveys.markup import to_plain

_REFERENCE = re.compile(r"\[([\w-]+)(?:\(([^()]*)\))?\]")
_BIRTH = re.compile(r"(?i)birth|(?<![a-z])dob(?![a-z])")
_OTHER_SPELLINGS = {
    r"&&": " and ",
    r"\|\|": " or ",
    r"==": "=",
    r"(?i)(?<![\w\[('\"])true\b": "1",
    r"(?i)(?<![\w\[('\"])false\b": "0",
}


class Loss(NamedTuple):
    """Something that a dictionary has and its forms do not."""

    form: str
    # This is empty for what concerns the whole form.
    field: str
    reason: str

    def __str__(self) -> str:
        return f"{self.form}{self.field and ', '}{self.field}: {self.reason}"


@dataclass
class Conversion:
    forms: list[dict[str, Any]] = field(default_factory=list)
    losses: list[Loss] = field(default_factory=list)


def convert_dictionary(data: bytes) -> Conversion:
    fields, conversion = read_fields(data), Conversion()
    by_form = defaultdict(list)
    for each in fields[1:]:
        by_form[each.form].append(each)
    if fields:
        conversion.losses.append(
            Loss(
                fields[0].form,
                fields[0].name,
                "Left out. It is the record's id, and Qolect has its own participants' codes.",
            )
        )
    form_of = {each.name.lower(): each.form for each in fields}
    for name, own in by_form.items():
        form = _Form(name, own, form_of, conversion.losses)
        if all(item["type"] == "note" for item in form.items):
            form.remark("", "Left out, as it has no field left that asks something.")
            continue
        taken = {each["key"] for each in conversion.forms}
        is_unfit = is_reserved_form_key(name.lower()) or clashing_columns(name.lower(), form.keys.values())
        key = _free(_as_key(f"rc_{name}" if is_unfit else name, LONGEST_FORM_KEY), taken)
        if key != name:
            form.remark("", f"Its key is {key}.")
        scores = {"scores": form.scores} if form.scores else {}
        title = name.replace("_", " ").capitalize()[:LONGEST_NAME]
        conversion.forms.append({"key": key, "name": title, "items": form.items, **scores})
    if not conversion.forms:
        raise QolectError("the dictionary has no field that Qolect can ask.")
    return conversion


class _Form:
    def __init__(
        self, name: str, fields: Sequence[Field], form_of: Mapping[str, str], losses: list[Loss]
    ) -> None:
        self.name, self.form_of, self.losses = name, form_of, losses
        self.items: list[dict[str, Any]] = []
        self.scores: list[dict[str, Any]] = []
        self.entries: dict[str, Item] = {}
        # A field keeps its name as its key, unless Qolect cannot take that name.
        self.keys: dict[str, str] = {}
        taken = {*RESERVED_KEYS, *(each.name.lower() for each in fields)}
        for name in (each.name.lower() for each in fields):
            is_fit = name == _as_key(name, LONGEST_KEY) and name not in RESERVED_KEYS
            self.keys[name] = name if is_fit else _free(_as_key(name, LONGEST_KEY), taken)
            taken.add(self.keys[name])
        heading, calculated = "", []
        for each in fields:
            # The heading of a field that is no item goes to the next one that is.
            heading = as_text(each.heading) or heading
            if each.identifier.lower() in ("y", "yes", "1"):
                self.remark(each.name, "Left out. It is marked as an identifier.")
            elif each.type.lower() == "calc":
                calculated.append(each)
            elif self._add_item(each, heading):
                heading = ""
        self._add_scores(calculated)
        if required := [each.name for each in fields if each.required and self._key(each) in self.entries]:
            self.remark(
                "",
                f"These are no longer required, as anybody may skip a question: {listed(required, most=50)}.",
            )

    def remark(self, name: str, reason: str) -> None:
        self.losses.append(Loss(self.name, name, reason))

    def _add_item(self, source: Field, heading: str) -> bool:
        remarks: list[str] = []
        text = "\n".join(filter(None, map(as_text, (source.label, source.note))))
        item: dict[str, Any] = {
            "key": self._key(source),
            "text": text if to_plain(text).strip() else source.name,
        }
        try:
            item |= ({"heading": heading} if heading else {}) | item_keys(source, remarks.append)
            entry = read_item(item, {}, self.entries)
        except QolectError as error:
            self.remark(source.name, f"Left out. {_sentence(error)}")
            return False
        tags = re.findall(r"@[A-Z][A-Z-]+", source.annotation)
        if condition := "0" if "@HIDDEN" in tags else source.branching:
            try:
                conditional = item | {"show_if": self._rewritten(condition)}
                read_item(conditional, {}, self.entries)
                item = conditional
            except QolectError as error:
                remarks.append(f"It is always shown, as its branching is left out. {_sentence(error)}")
        self.items.append(item)
        self.entries[entry.key] = entry
        remarks += self._other_losses(source, item["key"], [tag for tag in tags if tag != "@HIDDEN"])
        for remark in remarks:
            self.remark(source.name, remark)
        return True

    def _other_losses(self, source: Field, key: str, tags: list[str]) -> list[str]:
        piped = [name for name, _ in _REFERENCE.findall(source.label) if name.lower() in self.form_of]
        possible = {
            f"Its key is {key}.": key != source.name.lower(),
            f"Its action tags are left out: {listed(tags)}.": tags,
            f"Its text names {listed(piped)}, whose answer is not filled in. Reword it.": piped,
            "It is kept, but seems to ask for a birth date, which would then be in exports. To leave it out, "
            "mark it as an identifier.": source.check.startswith("date")
            and _BIRTH.search(f"{source.name} {source.label}"),
            "Its picture or link is left out.": re.search(r"(?i)<(img|a|video|iframe)\b", source.label),
            "Its grid is no longer a ranking, so two rows can have the same answer.": source.ranking,
        }
        return [text for text, applies in possible.items() if applies]

    def _add_scores(self, waiting: list[Field]) -> None:
        """A calculation may use a later one, so those that fail are tried again while others succeed."""
        usable, errors = dict(self.entries), {}
        while waiting:
            for source in waiting:
                label = " ".join(to_plain(as_text(source.label)).split())[:LONGEST_NAME] or source.name
                try:
                    score = {
                        "key": self._key(source),
                        "label": label,
                        "formula": self._rewritten(source.choices),
                    }
                    read_score(score, self.entries, usable)
                except QolectError as error:
                    errors[source.name] = error
                    continue
                self.scores.append(score)
                usable[score["key"]] = Item(score["key"], type="number")
                remarks = self._other_losses(source, score["key"], [])
                for remark in remarks + [
                    "Its branching is left out, as a score is always worked out."
                ] * bool(source.branching):
                    self.remark(source.name, remark)
            failed = [source for source in waiting if self._key(source) not in usable]
            if len(failed) == len(waiting):
                break
            waiting = failed
        for source in waiting:
            self.remark(source.name, f"Left out. {_sentence(errors[source.name])}")

    def _rewritten(self, expression: str) -> str:
        """Spell the expression with this form's keys, and refuse one that reaches beyond the form."""

        def reference(found: re.Match[str]) -> str:
            name = found[1].lower()
            if name not in self.form_of:
                raise QolectError(
                    f"it uses {quoted(found[0])}, which is an event or one of REDCap's own variables."
                )
            if name not in self.keys:
                raise QolectError(f"it uses {name}, of the form {self.form_of[name]}.")
            code = "" if found[2] is None else f"({re.sub(r'[-.]', '_', found[2])})"
            return f"[{self.keys[name]}{code}]"

        for other, ours in _OTHER_SPELLINGS.items():
            expression = re.sub(other, ours, expression)
        return " ".join(_REFERENCE.sub(reference, expression).split())

    def _key(self, source: Field) -> str:
        return self.keys[source.name.lower()]


def _as_key(name: str, longest: int) -> str:
    key = re.sub(r"_{3,}", "_", re.sub(r"[^a-z0-9_]", "_", name.lower()))
    return (key if key[0].isalpha() else f"f{key}")[:longest]


def _free(key: str, taken: set[str]) -> str:
    """Shorten a key that is taken, to make room for a number."""
    numbered = (f"{key[: LONGEST_FORM_KEY - 6].rstrip('_')}_{number}" for number in count(2))
    return key if key not in taken else next(each for each in numbered if each not in taken)


def _sentence(error: QolectError) -> str:
    text = re.sub(r"^(show_if|formula): ", "", str(error))
    return text[0].upper() + text[1:]
