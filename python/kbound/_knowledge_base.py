"""Rules, facts, queries and tables, gathered from any number of sources."""

import json
import os
import threading
from contextlib import AbstractContextManager
from typing import Any, Literal, TypeAlias

from . import _native, _tables
from ._records import build
from ._settings import natural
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
    """

    def __init__(self, *, skip_unsupported: bool = False, header: bool = False) -> None:
        self._native = _native.KnowledgeBase(skip_unsupported, header)
        self._locks: dict[int, threading.RLock] = {}

    @property
    def _changing(self) -> AbstractContextManager[object]:
        """A fork gets its own lock, as a thread that it lacks may hold its parent's."""
        return self._locks.setdefault(os.getpid(), threading.RLock())

    def read_file(self, *paths: StrPath) -> "KnowledgeBase":
        """Adds rule files, ontologies with their imports, or ChaseBench scenario folders."""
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
    ) -> "KnowledgeBase":
        """Adds one fact for each row. Columns count by position, and an index is no column.

        Args:
            predicate: A plain name, a prefixed name or an `<IRI>`.
            table: A frame of pandas or Polars, anything with an Arrow stream, an iterable of
                tuples, or the path of a CSV, TSV or N-Triples file. All but a file are copied now.
                A string means what the same CSV cell means.
            missing: What None, NaN and their like do: raise `TableError`, drop their row, or stand
                for an unknown value, each its own.
        """
        if missing not in ("error", "drop", "null"):
            raise UsageError(f'missing is "error", "drop" or "null", and not {missing!r}')
        with self._changing:
            if isinstance(table, str | os.PathLike):
                if missing != "error":
                    raise UsageError("missing= is not for files, whose empty cells are strings")
                if not os.path.exists(table):
                    raise InputError("there is no such file", os.fspath(table))
                self._native.add_file(predicate, os.fspath(table))
            else:
                _tables.add(self._native, _tables.Origin(predicate, missing), table)
        return self

    def add_data(self, path: StrPath) -> "KnowledgeBase":
        """Adds a folder of `PREDICATE.csv`, or one such file. A chase reads them when it runs."""
        with self._changing:
            self._native.add_data(os.fspath(path))
        return self

    def add_graph(self, path: StrPath) -> "KnowledgeBase":
        """Adds an RDF file, or a folder of them, as class and property atoms."""
        with self._changing:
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


def read(*paths: StrPath, skip_unsupported: bool = False, header: bool = False) -> KnowledgeBase:
    """A new `KnowledgeBase` with these rule files, ontologies or ChaseBench scenario folders."""
    return KnowledgeBase(skip_unsupported=skip_unsupported, header=header).read_file(*paths)


def native(kb: KnowledgeBase) -> _native.KnowledgeBase:
    if not isinstance(kb, KnowledgeBase):
        raise TypeError(f"expected a KnowledgeBase, such as kbound.read() gives, not {kb!r}")
    return kb._native
