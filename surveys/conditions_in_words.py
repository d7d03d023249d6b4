"""An item's condition as a phrase, for whoever fills a form in on paper or types it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from surveys.instruments import Instrument, Item
from surveys.instruments.evaluating import holds
from surveys.instruments.expressions import Expression, reference_of

_COMPARISONS = {
    "=": gettext_lazy("%(left)s is %(right)s"),
    "<>": gettext_lazy("%(left)s is not %(right)s"),
    "<": gettext_lazy("%(left)s is less than %(right)s"),
    "<=": gettext_lazy("%(left)s is at most %(right)s"),
    ">": gettext_lazy("%(left)s is more than %(right)s"),
    ">=": gettext_lazy("%(left)s is at least %(right)s"),
}
_BETWEEN_DATES = {
    "<": gettext_lazy("%(left)s is before %(right)s"),
    "<=": gettext_lazy("%(left)s is on or before %(right)s"),
    ">": gettext_lazy("%(left)s is after %(right)s"),
    ">=": gettext_lazy("%(left)s is on or after %(right)s"),
}
_FUNCTIONS = {
    "sum": gettext_lazy("the sum of %s"),
    "mean": gettext_lazy("the mean of %s"),
    "min": gettext_lazy("the lowest of %s"),
    "max": gettext_lazy("the highest of %s"),
}


def is_never_asked(item: Item) -> bool:
    """The condition 0 is how a later version stops asking an item."""
    return item.show_if is not None and not item.show_if.references and not holds(item.show_if, str)


@dataclass(frozen=True)
class ConditionWriter:
    instrument: Instrument
    texts: Mapping[str, str]
    # By key, this is what to call an item. One that is absent goes by its key.
    names: Mapping[str, str]

    def phrase(self, item: Item) -> str:
        """Return what follows "only if", or an empty text for an item that depends on no other."""
        return self._test(item.show_if.tree) if item.show_if and item.show_if.references else ""

    def _test(self, node: Any, *, is_inner: bool = False) -> str:
        if node.data in ("either", "both"):
            word = _("or") if node.data == "either" else _("and")
            joined = f" {word} ".join(self._test(child, is_inner=True) for child in node.children)
            return f"({joined})" if is_inner else joined
        if node.data == "comparison":
            left, sign, right = node.children
            if left.data != "reference" and right.data == "reference":
                left, sign, right = right, sign.translate(str.maketrans("<>", "><")), left
            sign = "<>" if sign in ("!=", "><") else sign
            about_choices = self._about_choices(node, left, right)
            return about_choices or self._comparison(left, str(sign), right)
        if node.data == "reference" and reference_of(node).code:
            return self._ticked(node, is_ticked=True)
        return _COMPARISONS["<>"] % {"left": self._value(node), "right": 0}

    def _about_choices(self, node: Any, left: Any, right: Any) -> str:
        """Name the choices that meet a comparison, because a reader knows them better than their codes."""
        if left.data != "reference" or right.data not in ("number", "text") or _is_blank(right):
            return ""
        key, code = reference_of(left)
        item, test = self.instrument.items[key], Expression("", node, ())

        def is_met_by(answer: Any) -> bool:
            return holds(test, lambda _reference: answer)

        if code:
            return self._ticked(left, is_ticked=is_met_by(1)) if is_met_by(1) != is_met_by(0) else ""
        # A blank meets "is not", so that comparison names the choices that fail it.
        is_negative = node.children[1] in ("<>", "!=")
        named = [self._label(item, each) for each in item.codes if is_met_by(each) != is_negative]
        parts = {"left": self._value(left), "right": f" {_('or')} ".join(named)}
        return _COMPARISONS["<>" if is_negative else "="] % parts if named else ""

    def _comparison(self, left: Any, sign: str, right: Any) -> str:
        if _is_blank(right) and sign in ("=", "<>"):
            return (_("%s is blank") if sign == "=" else _("%s is answered")) % self._value(left)
        is_date = left.data == "reference" and self.instrument.items[reference_of(left).key].type == "date"
        phrases = _COMPARISONS | _BETWEEN_DATES if is_date else _COMPARISONS
        return phrases[sign] % {"left": self._value(left), "right": self._value(right)}

    def _ticked(self, node: Any, *, is_ticked: bool) -> str:
        key, code = reference_of(node)
        item = self.instrument.items[key]
        chosen = next(each for each in item.codes if str(each).casefold() == str(code).casefold())
        phrase = (
            _("%(choice)s is ticked in %(item)s") if is_ticked else _("%(choice)s is not ticked in %(item)s")
        )
        return phrase % {"choice": self._label(item, chosen), "item": self.names.get(key, key)}

    def _label(self, item: Item, code: Any) -> str:
        return f"“{item.in_words([code] if item.type == 'choices' else code, self.texts)}”"

    def _value(self, node: Any, *, is_inner: bool = False) -> str:
        if isinstance(node, str):
            return node.replace("*", "\N{MULTIPLICATION SIGN}")
        first, *rest = node.children
        match node.data:
            case "number":
                return str(first)
            case "text":
                return f"“{first[1:-1]}”"
            case "reference" if not rest:
                return self.names.get(first.lower(), first.lower())
            case "reference" | "either" | "both" | "comparison":
                return _("(1 if %s, else 0)") % self._test(node)
            case "call" if first.lower() == "if":
                parts = {"test": self._test(rest[0]), "yes": self._value(rest[1]), "no": self._value(rest[2])}
                return _("(%(yes)s if %(test)s, else %(no)s)") % parts
            case "call":
                arguments = ", ".join(map(self._value, rest))
                words = _FUNCTIONS.get(first.lower(), f"{first.lower()}(%s)") % arguments
            case _:
                between = {"power": " ^ ", "signed": ""}.get(node.data, " ")
                words = between.join(self._value(child, is_inner=True) for child in node.children)
        return f"({words})" if is_inner else words


def _is_blank(node: Any) -> bool:
    return bool(node.data == "text" and len(node.children[0]) == 2)
