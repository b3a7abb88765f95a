"""Turns the JSON of a command into objects with the same field names."""

import copy
import json
from dataclasses import MISSING, dataclass, field, fields
from functools import cache
from html import escape
from typing import Any, TypeVar, cast, get_args, get_origin, get_type_hints

from . import _native
from ._settings import natural
from .errors import UsageError

# Of a text in a notebook.
MAX_LINES = 200


@dataclass(frozen=True, kw_only=True)
class Record:
    """An object of the JSON. A field that the JSON leaves out is None, False or empty."""

    def to_dict(self) -> dict[str, Any]:
        """It as the command's `--json` has it."""
        written = {}
        for each in fields(self):
            value = getattr(self, each.name)
            default = each.default if each.default_factory is MISSING else each.default_factory()
            if not each.name.startswith("_") and value != default:
                written[each.name] = _plain(value)
        return written

    def to_json(self) -> str:
        """The same as text. That of a witness or a proof is a file for `kbound verify`."""
        return json.dumps(self.to_dict())


def _plain(value: Any) -> Any:
    if isinstance(value, Record):
        return value.to_dict()
    return [_plain(item) for item in value] if isinstance(value, list) else copy.copy(value)


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(Record):
    """What a command returns. `print` shows all of it, and a notebook its report."""

    _answer: _native.Answer = field(repr=False, compare=False)

    def rule(self, number: int) -> str:
        """The rule that has this number here. Rules that the command has skipped have none."""
        text = self._answer.rule(natural("number", number, bits=32))
        if text is None:
            raise UsageError(f"there is no rule {number}")
        return text

    def _text(self) -> str:
        return self._answer.text()

    def _headline(self) -> str:
        return self._text().partition("\n")[0]

    def _warnings(self) -> list[str]:
        own = getattr(getattr(self, "chase", self), "warnings", [])
        return self._answer.warnings() + [_native.in_python_words(str(each)) for each in own]

    def __str__(self) -> str:
        warnings = "".join(f"\nwarning: {warning}" for warning in self._warnings())
        return _native.harmless((self._text() + self._answer.skipped_text()).rstrip() + warnings)

    def __repr__(self) -> str:
        counts = {"skipped": len(getattr(self, "skipped", [])), "warnings": len(self._warnings())}
        notes = "".join(f"; {kind}: {count}" for kind, count in counts.items() if count)
        return f"<kbound.{type(self).__name__}: {self._headline()}{notes}>"

    def _repr_html_(self) -> str:
        report = self._answer.html()
        if report is None:
            lines = str(self).split("\n")
            if len(lines) > MAX_LINES:
                lines[MAX_LINES:] = [f"... and {len(lines) - MAX_LINES:,} more lines"]
            text = escape("\n".join(lines))
            return f"<pre>{text}</pre>"
        warnings = (f"<pre>warning: {escape(warning)}</pre>" for warning in self._warnings())
        return report + "".join(warnings)


R = TypeVar("R", bound=Record)


def build(kind: type[R], value: dict[str, Any], **others: Any) -> R:
    for name, inner in _json_fields(cast(Any, kind)).items():
        if name in value:
            others[name] = _convert(inner, value[name])
    return kind(**others)


def result(kind: type[R], answer: _native.Answer, **others: Any) -> R:
    return build(kind, json.loads(answer.json), _answer=answer, **others)


def _convert(kind: type[Record] | None, value: Any) -> Any:
    if kind is None or value is None:
        return value
    return [build(kind, item) for item in value] if isinstance(value, list) else build(kind, value)


@cache
def _json_fields(kind: type[Record]) -> dict[str, type[Record] | None]:
    """For each field the record that it holds, alone or in a list, if it holds one."""
    hints = get_type_hints(kind)
    names = (each.name for each in fields(kind) if not each.name.startswith("_"))
    return {name: _record_in(hints[name]) for name in names}


def _record_in(hint: Any) -> type[Record] | None:
    for part in (hint, *get_args(hint)):
        if get_origin(part) is None and isinstance(part, type) and issubclass(part, Record):
            return part
    return None
