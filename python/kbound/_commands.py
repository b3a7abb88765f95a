"""One function for each command."""

import os
from collections.abc import Iterable, Sequence
from typing import Literal

from . import _evidence, _native
from ._evidence import Evidence
from ._knowledge_base import KnowledgeBase, StrPath, native
from ._records import result
from ._settings import Progress, Request, atoms, names, natural, settings
from .errors import UsageError
from .results import Analysis, Bounds, Chase, Check, Explanation, Rewritings, Verification


def check(
    kb: KnowledgeBase,
    k: int,
    *,
    variant: str = "bf-r",
    exists: bool = False,
    repair_time: float = 0.25,
    timeout: float | None = 60,
    max_memory: int | None = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Check:
    """Decides whether the chase stops within depth `k` on every factbase.

    Args:
        variant: o, so, r, e, bf-o, bf-so, bf-r, bf-e or core.
        exists: Ask only that some order of triggers stays within `k`.
        repair_time: Seconds to look for rules whose removal gives a bound.
        timeout: Seconds after which the verdict is `unknown`.
        max_memory: Megabytes of the whole process. The default is half of what is available.
        workers: Threads. The default is the number of cores. No result depends on it.
        progress: True for a line on standard error, or a function that is given the status.
    """
    with settings(
        variant=variant,
        repair_time=repair_time,
        timeout=timeout,
        max_memory=max_memory,
        workers=workers,
        progress=progress,
    ) as chosen:
        return result(Check, _native.check(native(kb), natural("k", k), exists, chosen))


def bound(
    kb: KnowledgeBase,
    variant: str | Iterable[str] | None = None,
    *,
    max_k: int = 32,
    repair_time: float = 2,
    timeout: float | None = 60,
    max_memory: int | None = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Bounds:
    """Finds the least k up to `max_k`, or proves that there is none.

    `variant` is one or several. The default is o, bf-o, so, bf-so, r and bf-r. The other arguments
    are as for `check`.
    """
    variants = None if variant is None else names(variant)
    with settings(
        repair_time=repair_time,
        timeout=timeout,
        max_memory=max_memory,
        workers=workers,
        progress=progress,
    ) as chosen:
        return result(Bounds, _native.bound(native(kb), variants, natural("max_k", max_k), chosen))


def verify(
    kb: KnowledgeBase,
    evidence: Evidence | None = None,
    *,
    witness: Evidence | None = None,
    proof: Evidence | None = None,
    timeout: float | None = None,
    max_memory: int | None = None,
    progress: Progress = False,
) -> Verification:
    """Checks a witness or a proof by the definitions alone.

    Each may be an object, its dict, its JSON, or the path of a saved file. `evidence` is either of
    the two, or a result, of which all evidence is checked. Its verdict and bounds are not: `reason`
    says what the evidence shows. The other arguments are as for `check`.
    """
    found = _evidence.find(evidence, witness, proof)
    with settings(
        timeout=timeout, max_memory=max_memory, workers=None, progress=progress
    ) as chosen:
        answer = _native.verify(native(kb), found.witnesses, found.proofs, chosen)
    return result(Verification, answer)


def analyze(
    kb: KnowledgeBase,
    *,
    timeout: float | None = None,
    max_memory: int | None = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Analysis:
    """Finds the rules' dependencies and classes, and says which chases end on all data.

    The arguments are as for `check`. Without a timeout, each test that chases gets two seconds.
    """
    with settings(
        timeout=timeout, max_memory=max_memory, workers=workers, progress=progress
    ) as chosen:
        return result(Analysis, _native.analyze(native(kb), chosen))


def chase(
    kb: KnowledgeBase,
    *,
    variant: str = "bf-r",
    keep: str | Iterable[str] | None = None,
    max_rank: int | None = None,
    max_facts: int | None = None,
    timeout: float | None = None,
    max_memory: int | None = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Chase:
    """Runs the chase, gives every atom its rank, answers the queries and checks the constraints.

    At a limit, the result has the complete ranks, and says why in `stopped`. The other arguments
    are as for `check`.

    Args:
        keep: The predicates whose atoms the result holds. The default is all. They are held as
            text, which `max_memory` does not cover.
        max_rank: Build no rank above this.
        max_facts: Stop before the ranks hold more atoms than this, the input included.
    """
    with settings(
        variant=variant,
        max_rank=max_rank,
        max_facts=max_facts,
        timeout=timeout,
        max_memory=max_memory,
        workers=workers,
        progress=progress,
    ) as chosen:
        answer, tables = _native.chase(native(kb), None if keep is None else names(keep), chosen)
    return result(Chase, answer, _tables=tables)


def explain(
    kb: KnowledgeBase,
    fact: str | Sequence[str] | None = None,
    *,
    variant: str = "bf-r",
    max_rank: int | None = None,
    max_facts: int | None = None,
    timeout: float | None = None,
    max_memory: int | None = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Explanation:
    """Shows why an atom is derived, or without one why the chase is as deep as it is.

    `fact` is DLGP such as `"p(a, b)"`, or an atom of a result such as `["p", "a", "b"]`. The other
    arguments are as for `chase`.
    """
    with settings(
        variant=variant,
        max_rank=max_rank,
        max_facts=max_facts,
        timeout=timeout,
        max_memory=max_memory,
        workers=workers,
        progress=progress,
    ) as chosen:
        asked = None if fact is None else atoms(fact)
        return result(Explanation, _native.explain(native(kb), asked, chosen))


def rewrite(
    kb: KnowledgeBase,
    query: str | Iterable[str] = (),
    *,
    constraints: bool = False,
    to: Literal["dlgp", "sql"] | None = None,
    dialect: Literal["sqlite", "duckdb", "postgres"] | None = None,
    schema: StrPath | None = None,
    ucq: bool = True,
    timeout: float | None = None,
    max_memory: int | None = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Rewritings:
    """Rewrites queries so that a database gives their certain answers, with no chase.

    Without a timeout, a query is given up within a minute. The other arguments are as for `check`.

    Args:
        query: One or several, by label or as q1, q2. The default is all.
        constraints: Also rewrite the constraints, into queries that find their violations.
        to: The language of `text`. With SQL, each rewriting has its `sql`.
        dialect: The engine that the SQL is for. The default runs on all three.
        schema: The tables that hold data: `CREATE TABLE` statements, or the path of a file of them.
        ucq: Beside SQL, also list each minimal union, which can take far longer. Without it,
            `ucq` is empty, and `size` and `steps` are 0.
    """
    if to not in (None, "dlgp", "sql"):
        raise UsageError(f'to is "dlgp" or "sql", and not {to!r}')
    if to == "dlgp" and dialect is not None:
        raise UsageError('a dialect is for to="sql"')
    source = None if schema is None else os.fspath(schema)
    is_text = isinstance(schema, str) and "create" in schema.lower() and "(" in schema
    sql = dialect or ("portable" if to == "sql" else None)
    request = Request(
        queries=names(query),
        constraints=constraints,
        dialect=sql,
        schema_file=None if is_text else source,
        schema_text=source if is_text else None,
        ucq=ucq,
    )
    with settings(
        timeout=timeout, max_memory=max_memory, workers=workers, progress=progress
    ) as chosen:
        answer, text = _native.rewrite(native(kb), request, chosen)
    return result(Rewritings, answer, _printed=text)
