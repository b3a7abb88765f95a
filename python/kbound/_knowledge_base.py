"""Rules, facts, queries and tables, gathered from any number of sources."""

import json
import os
import threading
from collections.abc import Iterable
from contextlib import AbstractContextManager
from typing import Any, Literal, TypeAlias

from . import _native, _tables
from ._records import build
from ._settings import names, natural
from .errors import InputError, UsageError
from .results import Diagnostic

StrPath: TypeAlias = str | os.PathLike[str]


class KnowledgeBase:
    """What every command takes. Each method that adds to it returns it.

    A call that raises adds nothing. A result keeps the knowledge base as it was at its call.

    Args:
        skip_unsupported: Leave out what a command cannot run, instead of raising `InputError`.
            Each result lists that in `skipped`.
        header: The first row of every CSV and TSV file names its columns.
        plain: Read and write CSV files as plain text, in which no cell is a null, an IRI or a
            quoted literal.
        null: The cell that is NULL in CSV files, unless it has quotes.
        profile: How much of an ontology to apply: all that a command can run, nothing that invents
            an individual (`"rl"`), or only plain existential rules.
        catalog: An XML catalog, or several, that maps imports and JSON-LD contexts to local files.
    """

    def __init__(
        self,
        *,
        skip_unsupported: bool = False,
        header: bool = False,
        plain: bool = False,
        null: str | None = None,
        profile: Literal["full", "rl", "plain"] = "full",
        catalog: StrPath | Iterable[StrPath] | None = None,
    ) -> None:
        if isinstance(catalog, str | os.PathLike):
            catalog = [catalog]
        catalogs = [os.fspath(path) for path in catalog or ()]
        self._native = _native.KnowledgeBase(
            skip_unsupported, header, plain, null, profile, catalogs
        )
        self._locks: dict[int, threading.RLock] = {}

    @property
    def _changing(self) -> AbstractContextManager[object]:
        """A fork gets its own lock, as a thread that it lacks may hold its parent's."""
        return self._locks.setdefault(os.getpid(), threading.RLock())

    def read_file(self, *paths: StrPath) -> "KnowledgeBase":
        """Adds rule files, ontologies with their imports, SPARQL queries or ChaseBench folders."""
        with self._changing:
            self._native.read_files([os.fspath(path) for path in paths])
        return self

    def read_str(self, text: str, name: str = "<string>") -> "KnowledgeBase":
        """Adds the text of such a file. Messages show `name`, whose ending can tell the syntax."""
        with self._changing:
            self._native.read_str(name, text)
        return self

    def add_table(
        self,
        predicate: str,
        table: Any,
        *,
        missing: Literal["error", "drop", "null"] = "error",
        columns: str | Iterable[str] | None = None,
        typed: bool = False,
    ) -> "KnowledgeBase":
        """Adds one fact for each row. Columns count by position, and an index is no column.

        Args:
            predicate: A plain name, a prefixed name or an `<IRI>`.
            table: A frame of pandas or Polars, anything with an Arrow stream, an iterable of
                tuples, or the path of a CSV, TSV, N-Triples, N-Quads, Parquet or SQLite file.
                All but a file are copied now. A string means what the same CSV cell means.
            missing: What None, NaN and their like do: raise `TableError`, drop their row, or stand
                for an unknown value, each its own.
            columns: The names of the columns to take, in this order.
            typed: Read a frame as its Parquet file would be read: strings are plain text, values
                keep their types, and a missing value is NULL.
        """
        if missing not in ("error", "drop", "null"):
            raise UsageError(f'missing is "error", "drop" or "null", and not {missing!r}')
        picked = None if columns is None else names(columns)
        with self._changing:
            if isinstance(table, str | os.PathLike):
                if missing != "error":
                    raise UsageError("missing= is not for files, whose empty cells are strings")
                self._add_file(predicate, os.fspath(table), picked)
                return self
            if picked is not None:
                table = _tables.with_columns(predicate, table, picked)
            if not typed:
                _tables.add(self._native, _tables.Origin(predicate, missing), table)
            elif missing == "drop":
                raise UsageError("with typed=True, a missing value is NULL")
            else:
                self._native.add_parquet(predicate, _tables.as_parquet(predicate, table))
        return self

    def _add_file(self, predicate: str, path: str, columns: list[str] | None) -> None:
        if not os.path.exists(path):
            raise InputError("there is no such file", path)
        if columns is None:
            self._native.add_file(predicate, path)
        else:
            self._native.add_columns_of_file(predicate, path, columns)

    def pick_columns(self, predicate: str, columns: str | Iterable[str]) -> "KnowledgeBase":
        """Reads only these columns, in this order, of the files that have been added for it."""
        with self._changing:
            self._native.pick_columns(predicate, names(columns))
        return self

    def add_data(self, path: StrPath) -> "KnowledgeBase":
        """Adds a folder of `PREDICATE.csv` or `.parquet`, one such file, or all tables of an SQLite
        file. A chase reads them when it runs.
        """
        with self._changing:
            self._native.add_data(os.fspath(path))
        return self

    def add_graph(self, path: Any) -> "KnowledgeBase":
        """Adds an RDF file, a folder of them, or an `rdflib.Graph`, as class and property atoms."""
        with self._changing:
            if _tables.is_graph(path):
                self._native.add_turtle(path.serialize(format="nt"))
            else:
                self._native.add_graph(os.fspath(path))
        return self

    @property
    def rule_count(self) -> int:
        """How many rules there are. They are numbered from 1 in input order."""
        return self._native.rule_count()

    def rule(self, number: int) -> str:
        """The rule with this number, in the syntax of its file."""
        text = self._native.rule(natural("number", number, bits=32))
        if text is None:
            raise UsageError(f"there is no rule {number}")
        return text

    @property
    def warnings(self) -> list[Diagnostic]:
        """Likely slips in the rule files."""
        return self._notes("warnings")

    @property
    def skipped(self) -> list[Diagnostic]:
        """The statements that were left out, as no command can run them."""
        return self._notes("skipped")

    def _notes(self, kind: str) -> list[Diagnostic]:
        notes = json.loads(self._native.notes()).get(kind, [])
        return [build(Diagnostic, note) for note in notes]

    def __copy__(self) -> "KnowledgeBase":
        copied = KnowledgeBase()
        with self._changing:
            copied._native = self._native.copy()
        return copied

    def __deepcopy__(self, _: object) -> "KnowledgeBase":
        return self.__copy__()

    def __repr__(self) -> str:
        rules = self.rule_count
        skipped = f", {len(self.skipped)} skipped" if self.skipped else ""
        return f"<kbound.KnowledgeBase: {rules} rule{'' if rules == 1 else 's'}{skipped}>"


def read(
    *paths: StrPath,
    skip_unsupported: bool = False,
    header: bool = False,
    plain: bool = False,
    null: str | None = None,
    profile: Literal["full", "rl", "plain"] = "full",
    catalog: StrPath | Iterable[StrPath] | None = None,
) -> KnowledgeBase:
    """A new `KnowledgeBase` with these rule files, ontologies or ChaseBench scenario folders."""
    kb = KnowledgeBase(
        skip_unsupported=skip_unsupported,
        header=header,
        plain=plain,
        null=null,
        profile=profile,
        catalog=catalog,
    )
    return kb.read_file(*paths)


def native(kb: KnowledgeBase) -> _native.KnowledgeBase:
    if not isinstance(kb, KnowledgeBase):
        raise TypeError(f"expected a KnowledgeBase, such as kbound.read() gives, not {kb!r}")
    return kb._native
