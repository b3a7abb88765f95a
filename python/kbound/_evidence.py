"""Finds the witnesses and proofs in whatever `verify` is given, and reads a baseline."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

from ._knowledge_base import StrPath
from ._records import Record
from .errors import InputError, UsageError

Evidence: TypeAlias = Record | Mapping[str, Any] | StrPath

# What messages call evidence that is in no file.
UNNAMED = "<evidence>"
# An object with one of these can hold evidence without being any.
RESULT_FIELDS = {"bounds", "depths", "verdict", "lower", "witness", "proof"}


@dataclass(frozen=True)
class Saved:
    """A witness, a proof or a baseline, as the JSON that the library reads."""

    file: str
    json: str


@dataclass
class Found:
    witnesses: list[Saved] = field(default_factory=list)
    proofs: list[Saved] = field(default_factory=list)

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


def find(evidence: Evidence | None, witness: Evidence | None, proof: Evidence | None) -> Found:
    """All that `evidence` has, or the witnesses of `witness` and the proofs of `proof`."""
    if evidence is not None and (witness is not None or proof is not None):
        raise UsageError("give either evidence, or witness= and proof=")
    found = Found() if evidence is None else _all_in(evidence)
    if witness is not None:
        found.witnesses = _all_in(witness).witnesses
        if not found.witnesses:
            raise UsageError("witness= was given no witness")
    if proof is not None:
        found.proofs = _all_in(proof).proofs
        if not found.proofs:
            raise UsageError("proof= was given no proof")
    if not found.witnesses and not found.proofs:
        raise UsageError("there is no witness and no proof to verify")
    return found


def baseline(given: Evidence) -> Saved:
    """The library parses it, and so says where it is damaged."""
    unnamed = "<baseline>"
    if isinstance(given, Record):
        return Saved(unnamed, given.to_json())
    if isinstance(given, Mapping):
        return Saved(unnamed, json.dumps(dict(given)))
    if isinstance(given, str) and given.lstrip().startswith("{"):
        return Saved(unnamed, given)
    file = os.fspath(given)
    return Saved(file, _read(file))


def _all_in(evidence: Evidence) -> Found:
    found = Found()
    if isinstance(evidence, Record):
        found.add(evidence.to_dict(), UNNAMED)
    elif isinstance(evidence, Mapping):
        found.add(dict(evidence), UNNAMED)
    elif isinstance(evidence, str) and evidence.lstrip().startswith("{"):
        found.add(_parse(evidence, UNNAMED), UNNAMED)
    else:
        file = os.fspath(evidence)
        found.add(_parse(_read(file), file), file)
    return found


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
