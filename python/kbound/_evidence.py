"""Finds the evidence in whatever `verify` is given, and reads a baseline."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

from ._certificate import Certificate
from ._knowledge_base import StrPath
from ._records import Record
from .errors import InputError, UsageError

Evidence: TypeAlias = Record | Mapping[str, Any] | StrPath

# What messages call evidence that is in no file.
UNNAMED = "<evidence>"
# An object with one of these is a whole result.
ANSWER_FIELDS = {"bounds", "depths", "verdict"}
# An object with one of these can hold evidence without being any.
RESULT_FIELDS = ANSWER_FIELDS | {"lower", "witness", "proof"}


@dataclass(frozen=True)
class Saved:
    """Evidence, a result or a baseline, as the JSON that the library reads."""

    file: str
    json: str


@dataclass
class Found:
    witnesses: list[Saved] = field(default_factory=list)
    proofs: list[Saved] = field(default_factory=list)
    answers: list[Saved] = field(default_factory=list)
    has_unchecked_figures: bool = False
    # The library reads a file itself, and so refuses one that is too large.
    certificate: Saved | str | None = None

    def take(self, kind: str, saved: Saved) -> None:
        """`kind` is the name of the argument."""
        value = _parse(saved.json, saved.file)
        is_whole = isinstance(value, dict) and bool(value.keys() & ANSWER_FIELDS)
        if is_whole and self.certificate is not None:
            if saved not in self.answers:
                self.answers.append(saved)
            return
        inner = Found()
        inner.add(value, saved.file)
        witnesses = [] if kind == "proof" else inner.witnesses
        proofs = [] if kind == "witness" else inner.proofs
        if kind != "evidence" and not witnesses and not proofs:
            raise UsageError(f"{kind}= was given no {kind}")
        self.witnesses += witnesses
        self.proofs += proofs
        self.has_unchecked_figures |= is_whole or "lower" in value

    def add(self, value: Any, file: str) -> None:
        if not isinstance(value, dict):
            raise InputError("this is no witness and no proof, as it is no object", file)
        for key in ("bounds", "depths"):
            if isinstance(value.get(key), list):
                for entry in value[key]:
                    self.add(entry, file)
        for key in ("witness", "proof"):
            if value.get(key) is not None:
                self.add(value[key], file)
        if value.keys() & {"proofs", "test", "seed"}:
            self.proofs.append(Saved(file, json.dumps(value)))
        elif "depth" in value or not value.keys() & RESULT_FIELDS:
            self.witnesses.append(Saved(file, json.dumps(value)))


def find(
    evidence: Certificate | Evidence | None,
    witness: Evidence | None,
    proof: Evidence | None,
    certificate: Certificate | Evidence | None,
    answer: Evidence | None,
) -> Found:
    """All that `evidence` has, or the witnesses of `witness` and the proofs of `proof`.

    Beside a certificate, a whole result stays whole, whichever of the three it is.
    """
    if isinstance(evidence, Certificate):
        if certificate is not None:
            raise UsageError("give only one certificate")
        evidence, certificate = None, evidence
    if evidence is not None and (witness is not None or proof is not None):
        raise UsageError("give either evidence, or witness= and proof=")
    found = Found()
    if certificate is not None:
        found.certificate = _in_memory(certificate, "<certificate>")
    if answer is not None:
        found.answers.append(_saved(answer, "<answer>"))
    for kind, given in [("evidence", evidence), ("witness", witness), ("proof", proof)]:
        if given is not None:
            found.take(kind, _saved(given, UNNAMED))
    if not (found.witnesses or found.proofs or found.answers) and certificate is None:
        raise UsageError("there is no witness and no proof to verify")
    return found


def baseline(given: Evidence) -> Saved:
    """The library parses it, and so says where it is damaged."""
    return _saved(given, "<baseline>")


def _saved(given: Evidence, unnamed: str) -> Saved:
    found = _in_memory(given, unnamed)
    return found if isinstance(found, Saved) else Saved(found, _read(found))


def _in_memory(given: Certificate | Evidence, unnamed: str) -> Saved | str:
    """Or else the path of its file."""
    if isinstance(given, Record | Certificate):
        return Saved(unnamed, given.to_json())
    if isinstance(given, Mapping):
        return Saved(unnamed, json.dumps(dict(given)))
    if isinstance(given, str) and given.lstrip().startswith("{"):
        return Saved(unnamed, given)
    return os.fspath(given)


def _read(file: str) -> str:
    try:
        return Path(file).read_text(encoding="utf-8-sig")
    except (OSError, UnicodeError) as error:
        raise InputError(f"cannot read this file: {error}", file) from None


def _parse(text: str, file: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"this is no JSON: {error.msg}", file, error.lineno, error.colno) from None
    except (RecursionError, ValueError) as error:
        raise InputError(f"cannot read this JSON: {error}", file) from None
