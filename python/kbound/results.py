"""What the commands return. The fields are those of the command's JSON.

An atom is a list: its predicate, and then its terms as DLGP spells them. Rules are numbered from 1.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from typing import Any, Literal, TypeAlias
from warnings import warn

from . import _frames, _native
from ._certificate import Certificate, Ground
from ._records import Record, Result
from ._settings import natural
from .errors import UsageError

Atom: TypeAlias = list[str]


@dataclass(frozen=True, kw_only=True)
class Diagnostic(Record):
    """A warning, or a statement that was left out. A skipped axiom has its `kind`."""

    file: str
    line: int | None
    column: int | None
    message: str
    excerpt: str | None = field(repr=False)
    kind: str | None = None

    def __str__(self) -> str:
        place = (str(part) for part in (self.file, self.line, self.column) if part is not None)
        return _native.harmless(f"{':'.join(place)}: {self.message}")


@dataclass(frozen=True, kw_only=True, repr=False)
class Answer(Result):
    """What all results have: the statements that the command has left out."""

    skipped: list[Diagnostic] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True, repr=False)
class Certifiable(Answer):
    """A result that can have upper bounds."""

    @cached_property
    def certificate(self) -> Certificate | None:
        """With `certificate=True`, if some upper bound is certified. `to_dict` leaves it out."""
        json = self._answer.certificate()
        return None if json is None else Certificate(json)


@dataclass(frozen=True, kw_only=True)
class Step(Record):
    """A trigger: a rule, and the image of each of its variables."""

    rule: int
    rank: int
    binding: dict[str, str]


@dataclass(frozen=True, kw_only=True)
class Witness(Record):
    """A factbase on which a chase reaches `depth`, and the triggers that lead there.

    One of a `predicate` or a `query` shows that its `answer` first follows in round `depth`.
    """

    version: int
    variant: str
    depth: int
    facts: list[Atom]
    steps: list[Step]
    predicate: str | None = None
    query: str | None = None
    statement: str | None = None
    answer: list[str] | None = None
    inputs: list[str] | None = None
    rules: dict[str, str] = field(default_factory=dict, repr=False)


@dataclass(frozen=True, kw_only=True)
class ProofStem(Record):
    """How the first round of a proof gets its seed from the inputs."""

    facts: list[Atom]
    steps: list[Step]
    next: dict[str, str]


@dataclass(frozen=True, kw_only=True)
class ProofSuffix(Record):
    """How the last round of a proof leads to an `answer`."""

    facts: list[Atom]
    steps: list[Step]
    answer: list[str]


@dataclass(frozen=True, kw_only=True)
class Proof(Record):
    """A loop of triggers that can be repeated on fresh terms, each round deeper.

    One with a `suffix` shows that its `predicate` or its `query` has no depth.
    """

    version: int
    variant: str
    test: str
    seed: list[Atom]
    facts: list[Atom]
    steps: list[Step]
    next: dict[str, str]
    chain: list[Atom] = field(default_factory=list)
    fold: dict[str, int] | None = None
    stem: ProofStem | None = None
    suffix: ProofSuffix | None = None
    predicate: str | None = None
    query: str | None = None
    statement: str | None = None
    inputs: list[str] | None = None
    rules: dict[str, str] = field(default_factory=dict, repr=False)


@dataclass(frozen=True, kw_only=True)
class Repair(Record):
    """Without these `rules`, the others are bounded by `k`."""

    rules: list[int]
    k: int


@dataclass(frozen=True, kw_only=True)
class ViolatedConstraint(Record):
    """A constraint that the witness violates, or the proof's loop if `in_loop`, with `facts`."""

    constraint: str
    file: str
    line: int
    facts: list[Atom]
    in_loop: bool = False


@dataclass(frozen=True, kw_only=True, repr=False)
class Check(Certifiable):
    """Whether the rules are k-bounded. `not-bounded` comes with a witness, a proof, or both."""

    variant: str
    k: int
    verdict: Literal["bounded", "not-bounded", "unknown"]
    ground: Ground | None = None
    certified: bool | None = None
    reason: str
    witness: Witness | None
    minimal: bool
    exists: bool = False
    inputs: list[str] | None = None
    proof: Proof | None = None
    repair: Repair | None = None
    violation: ViolatedConstraint | None = None
    constraints_unsettled: bool = False
    stopped: str | None = None


@dataclass(frozen=True, kw_only=True)
class Bound(Record):
    """For one variant, the least k is from `lower` to `upper`, or there is none if `unbounded`."""

    variant: str
    lower: int
    upper: int | None
    ground: Ground | None = None
    certified: bool | None = None
    unbounded: bool = False
    reason: str
    blame: list[int] = field(default_factory=list)
    witness: Witness | None = field(repr=False)
    proof: Proof | None = field(default=None, repr=False)
    repair: Repair | None = None
    violation: ViolatedConstraint | None = None
    constraints_unsettled: bool = False
    stopped: str | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class Bounds(Certifiable):
    """The least k of each variant. `result["bf-r"]` picks one by its name."""

    bounds: list[Bound]
    max_k: int
    inputs: list[str] | None = None

    def __getitem__(self, variant: str) -> Bound:
        return {bound.variant: bound for bound in self.bounds}[variant]

    def __iter__(self) -> Iterator[str]:
        return (bound.variant for bound in self.bounds)


@dataclass(frozen=True, kw_only=True)
class Before(Record):
    """What a baseline had for a depth that is now worse, and the rules that have done that."""

    lower: int
    upper: int | None
    unbounded: bool = False
    absent: bool = False
    edited: bool = False
    added_rules: list[int] = field(default_factory=list)
    removed_rules: list[str] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Depth(Record):
    """The rounds that a `predicate` or a `query` needs: from `lower` to `upper`, or `unbounded`."""

    predicate: str | None = None
    arity: int | None = None
    query: str | None = None
    statement: str | None = field(default=None, repr=False)
    constraint: bool = False
    lower: int
    upper: int | None
    ground: Ground | None = None
    certified: bool | None = None
    unbounded: bool = False
    blame: list[int] = field(default_factory=list)
    proof: Proof | None = field(default=None, repr=False)
    refused: bool = False
    reason: str
    witness: Witness | None = field(repr=False)
    violation: ViolatedConstraint | None = None
    constraints_unsettled: bool = False
    before: Before | None = None
    undecided: bool = False

    @property
    def exact(self) -> int | None:
        """The depth, if it is finite and known."""
        return self.upper if self.upper == self.lower else None


@dataclass(frozen=True, kw_only=True)
class RecordedRule(Record):
    """A rule as a later run recognises it, when this result is its baseline."""

    digest: str
    name: str
    head: list[str]


@dataclass(frozen=True, kw_only=True)
class Comparison(Record):
    """How many depths are `worse` than in a baseline, and for how many that is `undecided`."""

    file: str
    worse: int
    undecided: int
    better: int
    new: int
    nothing_compared: bool = False
    newly_skipped: list[Diagnostic]
    warnings: list[Diagnostic] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        """Whether it is proved that nothing got worse."""
        return not (self.worse or self.undecided or self.newly_skipped or self.nothing_compared)


@dataclass(frozen=True, kw_only=True, repr=False)
class Depths(Certifiable):
    """The depth of each predicate, query and constraint.

    `result["p"]` picks one by its name. A predicate's may be the last part of its IRI, and may end
    in its arity, as in `"p/2"`.
    """

    version: int
    inputs: list[str] | None
    without_nulls: bool = False
    depths: list[Depth]
    stopped: str | None = None
    k: int | None = None
    baseline: Comparison | None = None
    rules: list[RecordedRule]
    skipped_digests: list[str] = field(default_factory=list)

    @cached_property
    def _by_name(self) -> dict[str, list[Depth]]:
        in_full: dict[str, list[Depth]] = {}
        short: dict[str, list[Depth]] = {}
        for each in self.depths:
            in_full.setdefault(each.predicate or each.query or "", []).append(each)
            if each.predicate is not None:
                local = re.split("[#/:]", each.predicate.strip("<>"))[-1]
                for name in {local, f"{local}/{each.arity}", f"{each.predicate}/{each.arity}"}:
                    short.setdefault(name, []).append(each)
        return short | in_full

    def __getitem__(self, name: str) -> Depth:
        found = self._by_name[name]
        if len(found) > 1:
            raise KeyError(f"{len(found)} entries are named {name}; look through `depths`")
        return found[0]

    def __iter__(self) -> Iterator[str]:
        for each in self.depths:
            name = each.predicate or each.query or ""
            has_namesake = each.predicate is not None and len(self._by_name[name]) > 1
            yield f"{name}/{each.arity}" if has_namesake else name


@dataclass(frozen=True, kw_only=True, repr=False)
class Verification(Answer):
    """`valid` is None if a limit came first. `step` is the first that fails, from 1."""

    valid: bool | None
    step: int | None
    reason: str

    def __bool__(self) -> bool:
        return self.valid is True


@dataclass(frozen=True, kw_only=True, repr=False)
class Analysis(Answer):
    """The classes of the rules, their dependencies, and what follows for the chase."""

    rules: int
    classes: dict[str, bool | None]
    reasons: dict[str, str]
    blame: dict[str, list[int]]
    dependencies: list[list[int]]
    cycles: list[list[int]]
    termination: str
    boundedness: str
    bounds: list[Bound]


@dataclass(frozen=True, kw_only=True, repr=False)
class Answers(Record):
    """The certain answers of a query. A yes-or-no query that holds has one empty row.

    With `until_answered`, `complete` says whether these are proved to be all.
    """

    query: str
    rows: list[list[str]]
    complete: bool | None = None
    _columns: str | None = field(default=None, compare=False)

    def to_arrow(self, *, typed: bool = False) -> Any:
        """As a `pyarrow.Table`, with the query's variables as its columns. See `Chase`."""
        return _frames.to_arrow(_native.answer_table(self.rows, self._columns), typed)

    def to_polars(self, *, typed: bool = False) -> Any:
        """Likewise, as a `polars.DataFrame`."""
        return _frames.to_polars(_native.answer_table(self.rows, self._columns), typed)

    def to_pandas(self, *, typed: bool = False) -> Any:
        """Likewise, as a `pandas.DataFrame`."""
        return _frames.to_pandas(_native.answer_table(self.rows, self._columns), typed, ranks=False)

    def __repr__(self) -> str:
        more = f" and {len(self.rows) - 5} more" if len(self.rows) > 5 else ""
        return f"Answers(query={self.query!r}, rows={self.rows[:5]}{more})"


@dataclass(frozen=True, kw_only=True)
class Clash(Record):
    """Two different constants that an equality rule equates."""

    rule: int
    values: list[str]


@dataclass(frozen=True, kw_only=True)
class Violation(Record):
    """A constraint that has a match, or an equality rule with a `clash`."""

    constraint: str
    file: str
    line: int
    count: int
    facts: list[Atom]
    matches: list[list[Atom]] = field(repr=False)
    clash: Clash | None = None


@dataclass(frozen=True, kw_only=True)
class MergedNames(Record):
    """How many individuals have several names, and how many names they have together."""

    individuals: int
    names: int


@dataclass(frozen=True, kw_only=True)
class ChaseReport(Record):
    """A chase without its atoms. `ranks[i]` counts those of rank i."""

    variant: str
    complete: bool
    depth: int
    ranks: list[int]
    input: int
    derived: int
    violations: list[Violation]
    answers: list[Answers]
    merged: MergedNames | None = None
    stopped: str | None = None
    warnings: list[Diagnostic] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True, repr=False)
class Chase(Answer, ChaseReport):
    """A chase with its atoms.

    The table of a predicate has the strings `c1`, `c2`, ... and the integer `rank`. A string is the
    cell that `add_table` would read as the same term. `arity` picks among namesakes. With
    `typed=True`, the columns have the names and the types that they would have in Parquet.
    """

    _tables: _native.Tables | None

    @property
    def _held(self) -> _native.Tables:
        if self._tables is None:
            raise UsageError("a chase that writes files holds no atoms; read them from there")
        return self._tables

    @property
    def predicates(self) -> list[tuple[str, int, int]]:
        """The name, the arity and the number of atoms of each table that has rows."""
        return sorted(self._held.sizes())

    def _table(self, predicate: str, arity: int | None) -> _native.Table:
        return self._held.get(predicate, None if arity is None else natural("arity", arity))

    def rows(self, predicate: str, arity: int | None = None) -> list[tuple[Any, ...]]:
        """The table of a predicate, as tuples."""
        return self._table(predicate, arity).rows()

    def to_arrow(self, predicate: str, arity: int | None = None, *, typed: bool = False) -> Any:
        """The table of a predicate, as a `pyarrow.Table`."""
        return _frames.to_arrow(self._table(predicate, arity), typed)

    def to_polars(self, predicate: str, arity: int | None = None, *, typed: bool = False) -> Any:
        """The table of a predicate, as a `polars.DataFrame`."""
        return _frames.to_polars(self._table(predicate, arity), typed)

    def to_pandas(self, predicate: str, arity: int | None = None, *, typed: bool = False) -> Any:
        """The table of a predicate, as a `pandas.DataFrame`. It is faster if pyarrow is there."""
        return _frames.to_pandas(self._table(predicate, arity), typed, ranks=True)

    def to_rdflib(self, base: str = "urn:kbound:") -> Any:
        """The atoms as an `rdflib.Graph`. A name such as `ann` is appended to `base`.

        Atoms that are no triples are left out, with a `UserWarning`.
        """
        text, left_out = self._held.triples(base)
        if left_out:
            counts = ", ".join(f"{count} of {name}" for name, count in left_out)
            why = "a triple needs one or two arguments, and no literal as the first"
            warn(f"some atoms are left out ({counts}): {why}", stacklevel=2)
        return import_module("rdflib").Graph().parse(data=text, format="nt")

    def answers_of(self, query: str) -> Answers:
        """Those of the query with this label, or of q1, q2 and so on."""
        found = [answers for answers in self.answers if answers.query == query]
        if len(found) != 1:
            names = ", ".join(answers.query for answers in self.answers) or "none"
            raise UsageError(f"{len(found)} queries are named {query}; there are {names}")
        return found[0]


@dataclass(frozen=True, kw_only=True)
class Merge(Record):
    """After `rank`, an equality rule has made two `terms` one, and `kept` stands for both."""

    rule: int
    rank: int
    terms: list[str]
    kept: str
    support: list[Atom]


@dataclass(frozen=True, kw_only=True, repr=False)
class Explanation(Answer):
    """The facts and the triggers behind an atom. `rank` is None if the chase does not have it."""

    fact: Atom | None
    rank: int | None
    facts: list[Atom]
    steps: list[Step]
    chase: ChaseReport
    absent: list[Atom] = field(default_factory=list)
    conditions: list[str] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Rewriting(Record):
    """One query as a union that needs no chase. If not `complete`, it may miss answers."""

    query: str
    complete: bool
    size: int
    steps: int
    ucq: list[str] = field(repr=False)
    sql: str | None = field(default=None, repr=False)
    reason: str | None = None
    blame: list[int] = field(default_factory=list)
    stopped: str | None = None
    recursive: bool = False


@dataclass(frozen=True, kw_only=True, repr=False)
class Rewritings(Answer):
    """The rewriting of each query."""

    rewritings: list[Rewriting]
    inputs: list[str] | None = None
    warnings: list[Diagnostic] = field(default_factory=list)
    _printed: str

    @property
    def text(self) -> str:
        """All rewritings, as the command prints them."""
        return self._printed

    def _text(self) -> str:
        return self.text

    def _headline(self) -> str:
        states = {True: "complete", False: "incomplete"}
        return ", ".join(f"{each.query} {states[each.complete]}" for each in self.rewritings)


@dataclass(frozen=True, kw_only=True)
class Change(Record):
    """An atom with its rank before and after a commit. None says that it is not there."""

    atom: Atom
    before: int | None
    after: int | None


@dataclass(frozen=True, kw_only=True)
class AnswerChanges(Record):
    """The certain answers of a query that came and went. It now has `count` of them."""

    query: str
    count: int
    added: list[list[str]]
    removed: list[list[str]]


@dataclass(frozen=True, kw_only=True)
class ViolationChanges(Record):
    """The matches of a constraint that came and went. It now has `count` of them."""

    constraint: str
    file: str
    line: int
    count: int
    added: list[list[Atom]]
    removed: list[list[Atom]]


@dataclass(frozen=True, kw_only=True, repr=False)
class Update(Answer, ChaseReport):
    """What a fresh chase would report after a commit, and what the commit has changed."""

    changes: list[Change]
    answer_changes: list[AnswerChanges] = field(default_factory=list)
    violation_changes: list[ViolationChanges] = field(default_factory=list)
