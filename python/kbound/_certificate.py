"""A certificate, held as its JSON because it can be large."""

import json
import os
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeAlias

from ._records import Record, build
from .errors import FailedError, UsageError

Ground: TypeAlias = Literal["heights", "implied", "cases", "summaries", "union"]


@dataclass(frozen=True, kw_only=True)
class Claim(Record):
    """The upper bound `k` for a `variant`, a `predicate` or a `query`, without its proof."""

    variant: str | None = None
    exists: bool = False
    predicate: str | None = None
    arity: int | None = None
    query: str | None = None
    statement: str | None = None
    k: int
    ground: Ground


@dataclass(frozen=True, repr=False)
class Certificate:
    """A proof of upper bounds, which `verify` checks without the search that found them."""

    _json: str

    @cached_property
    def claims(self) -> list[Claim]:
        """One for each upper bound that is certified."""
        return [build(Claim, claim) for claim in self.to_dict()["claims"]]

    def to_json(self) -> str:
        """It as the command's `--certificate` saves it."""
        return self._json

    def to_dict(self) -> dict[str, Any]:
        """The same, parsed."""
        parsed: dict[str, Any] = json.loads(self._json)
        return parsed

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Writes a file for `verify`. One that exists is replaced only with `overwrite`."""
        try:
            with open(path, "w" if overwrite else "x", encoding="utf-8") as file:
                file.write(self._json + "\n")
        except FileExistsError:
            raise UsageError(f"{path} exists; pass overwrite=True to replace it") from None
        except OSError as error:
            raise FailedError(f"cannot write {path}: {error.strerror}") from None

    def __repr__(self) -> str:
        count = len(self.claims)
        return f"<kbound.Certificate: {count} {'claim' if count == 1 else 'claims'}>"
