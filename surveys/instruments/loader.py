import tomllib
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from types import MappingProxyType
from typing import Any

from core.errors import QolectError
from surveys.instruments.items import Item
from surveys.instruments.structure import Instrument, Section


@cache
def all_instruments() -> Mapping[str, Instrument]:
    """Return the built-in instruments by key, in order. A study's `Catalogue` has its own forms too."""
    files = {p.stem: tomllib.loads(p.read_text("utf-8")) for p in Path(__file__).parent.glob("*.toml")}
    keys = sorted(files, key=lambda key: (files[key]["position"], key))
    return MappingProxyType({key: _instrument(key, files[key]) for key in keys})


def get_instrument(key: str) -> Instrument:
    instruments = all_instruments()
    if key not in instruments:
        raise QolectError(f"There is no instrument {key!r}. Choose from: {', '.join(instruments)}.")
    return instruments[key]


def _instrument(key: str, data: dict[str, Any]) -> Instrument:
    sections = tuple(_section(data.get("every_section", {}) | section) for section in data["sections"])
    return Instrument(
        key=key,
        name=data["name"],
        respondent=data["respondent"],
        answered_by_child=data["answered_by_child"],
        min_age=data["min_age"],
        max_age=data.get("max_age"),
        minutes=data["minutes"],
        screen=data["screen"],
        sections=sections,
        practice=MappingProxyType(_practice(data["practice"], sections)),
        method=data.get("method", ""),
        clues=MappingProxyType(data.get("clues", {})),
    )


def _section(data: dict[str, Any]) -> Section:
    codes, labels = tuple(data["codes"]), tuple(data.get("labels", ()))
    return Section(
        key=data["key"],
        entries=tuple(Item(key, codes, labels) for key in data.get("items", [data["key"]])),
        heading_key=f"{data['key']}.heading" if data.get("heading") else None,
        stem_key=data.get("stem"),
    )


def _practice(data: dict[str, Any], sections: tuple[Section, ...]) -> dict[str, str]:
    options = data.get("options", {})
    texts = {key: text.strip() for key, text in data.items() if key != "options"}
    for section in sections:
        for item in section.items:
            for code, text in zip(item.codes, options.get(item.key, item.labels), strict=True):
                texts[item.option_key(code)] = text
    return texts
