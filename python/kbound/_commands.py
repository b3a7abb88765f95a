"""One function for each command."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Literal, overload

from . import _evidence, _native
from ._certificate import Certificate
from ._evidence import Evidence
from ._knowledge_base import KnowledgeBase, StrPath, native
from ._records import result
from ._settings import (
    Delivery,
    Progress,
    Request,
    Subjects,
    atoms,
    either,
    names,
    natural,
    settings,
    tables,
)
from .errors import UsageError
from .results import Analysis, Bounds, Chase, Check, Depths, Explanation, Rewritings, Verification


def check(
    kb: KnowledgeBase,
    k: int,
    *,
    variant: str = "bf-r",
    exists: bool = False,
    inputs: str | Iterable[str] | None = None,
    schema: StrPath | None = None,
    certificate: bool = False,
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
        inputs: The only predicates that hold data, beside those that have facts or tables in `kb`.
            The default is all.
        schema: Takes those from `CREATE TABLE` statements, or from the path of a file of them.
        certificate: Also make `result.certificate`, which proves the upper bounds to `verify`.
        repair_time: Seconds to look for rules whose removal gives a bound.
        timeout: Seconds after which the verdict is `unknown`.
        max_memory: Megabytes of the whole process. The default is half of what is available.
        workers: Threads. The default is the number of cores. No result depends on it.
        progress: True for a line on standard error, or a function that is given the status.
    """
    with settings(
        variant=variant,
        certificate=certificate,
        repair_time=repair_time,
        timeout=timeout,
        max_memory=max_memory,
        workers=workers,
        progress=progress,
    ) as chosen:
        answer = _native.check(native(kb), natural("k", k), exists, either(inputs, schema), chosen)
    return result(Check, answer)


def bound(
    kb: KnowledgeBase,
    variant: str | Iterable[str] | None = None,
    *,
    max_k: int = 32,
    inputs: str | Iterable[str] | None = None,
    schema: StrPath | None = None,
    certificate: bool = False,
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
        certificate=certificate,
        repair_time=repair_time,
        timeout=timeout,
        max_memory=max_memory,
        workers=workers,
        progress=progress,
    ) as chosen:
        answer = _native.bound(
            native(kb), variants, natural("max_k", max_k), either(inputs, schema), chosen
        )
    return result(Bounds, answer)


def depth(
    kb: KnowledgeBase,
    query: str | Iterable[str] = (),
    *,
    predicate: str | Iterable[str] = (),
    inputs: str | Iterable[str] | None = None,
    schema: StrPath | None = None,
    k: int | None = None,
    baseline: Evidence | None = None,
    certificate: bool = False,
    timeout: float | None = 60,
    max_memory: int | None = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Depths:
    """Finds how many rounds each predicate and query needs for all its answers, on any data.

    Without `query` and `predicate`, it answers for every predicate in the head of a rule, and for
    every query and constraint. The other arguments are as for `check`.

    Args:
        query: One or several queries or constraints, by label or as q1, c1.
        predicate: One or several.
        k: A depth above this gets a witness that is deeper, if one is of a reasonable size.
        baseline: An earlier result, its dict, its JSON, or the path of that. Each depth that is
            worse then has `before`, and the result's `baseline` counts them.
    """
    subjects = Subjects(names(query), names(predicate), None if k is None else natural("k", k))
    earlier = None if baseline is None else _evidence.baseline(baseline)
    with settings(
        certificate=certificate,
        timeout=timeout,
        max_memory=max_memory,
        workers=workers,
        progress=progress,
    ) as chosen:
        answer = _native.depth(native(kb), subjects, either(inputs, schema), earlier, chosen)
    return result(Depths, answer)


def verify(
    kb: KnowledgeBase,
    evidence: Certificate | Evidence | None = None,
    *,
    witness: Evidence | None = None,
    proof: Evidence | None = None,
    certificate: Certificate | Evidence | None = None,
    answer: Evidence | None = None,
    inputs: str | Iterable[str] | None = None,
    schema: StrPath | None = None,
    timeout: float | None = None,
    max_memory: int | None = None,
    progress: Progress = False,
) -> Verification:
    """Checks a witness, a proof or a certificate, without the search that found it.

    Each may be an object, its dict, its JSON, or the path of a saved file. `evidence` is a witness,
    a proof, or a result, of which all evidence is checked. Its verdict and bounds are checked only
    with a `certificate`, or if it is given as `answer`. Without `inputs` or `schema`, the inputs of
    a witness or a proof are those that it records, and a certificate must hold for all data. The
    other arguments are as for `check`.
    """
    found = _evidence.find(evidence, witness, proof, certificate, answer)
    with settings(
        timeout=timeout, max_memory=max_memory, workers=None, progress=progress
    ) as chosen:
        outcome = _native.verify(native(kb), found, either(inputs, schema), chosen)
    return result(Verification, outcome)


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
    only: str | Iterable[str] = (),
    derived_only: bool = False,
    output: StrPath | None = None,
    answers: StrPath | None = None,
    format: Literal["csv", "parquet", "sqlite", "dlgp", "ntriples", "turtle"] | None = None,
    ranks: bool = False,
    write_header: bool = False,
    schema: StrPath | None = None,
    nulls_as_null: bool = False,
    overwrite: bool = False,
    until_answered: bool = False,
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
        only: Hold or write only these predicates, and run only the rules that can matter to them
            or to a query or constraint.
        derived_only: Leave out the atoms of the input.
        output: Write the result here, as the command's `-o` does, in place of holding it.
        answers: Write a table for each query here.
        format: Of both. The default is a folder of CSV, or one file if `output` ends in .dlgp.
        ranks: Add each atom's rank to `output`.
        write_header: Start each CSV table of `output` with the names of its columns.
        schema: Name the columns of `output` as these `CREATE TABLE` statements do, or this file.
        nulls_as_null: Write the nulls that the chase invents as NULL too.
        overwrite: Replace an earlier result. Inputs are never replaced.
        until_answered: Stop as soon as the queries are proved to have all their answers. Then
            `stopped` is "answered", and each of `answers` says whether it is `complete`.
        max_rank: Build no rank above this.
        max_facts: Stop before the ranks hold more atoms than this, the input included.
    """
    if schema is not None and output is None:
        raise UsageError("schema= names the columns of output=")
    described = tables(None, schema)
    delivery = Delivery(
        keep=None if keep is None else names(keep),
        only=names(only),
        derived_only=derived_only,
        output=None if output is None else os.fspath(output),
        answers=None if answers is None else os.fspath(answers),
        format=format,
        ranks=ranks,
        write_header=write_header,
        nulls_as_null=nulls_as_null,
        overwrite=overwrite,
        other_inputs=[] if described.schema_file is None else [described.schema_file],
    )
    with settings(
        variant=variant,
        max_rank=max_rank,
        max_facts=max_facts,
        timeout=timeout,
        max_memory=max_memory,
        workers=workers,
        progress=progress,
    ) as chosen:
        found, held, columns = _native.chase(
            native(kb), delivery, described, until_answered, chosen
        )
    chased = result(Chase, found, _tables=None if delivery.writes else held)
    both = zip(chased.answers, columns, strict=True)
    return replace(chased, answers=[replace(each, _columns=known) for each, known in both])


@overload
def explain(
    kb: KnowledgeBase,
    fact: str | Sequence[str] | None = None,
    *,
    variant: str = ...,
    max_rank: int | None = ...,
    max_facts: int | None = ...,
    timeout: float | None = ...,
    max_memory: int | None = ...,
    workers: int | None = ...,
    progress: Progress = ...,
) -> Explanation: ...


@overload
def explain(
    kb: KnowledgeBase,
    *,
    facts: str | Iterable[str | Sequence[str]],
    variant: str = ...,
    max_rank: int | None = ...,
    max_facts: int | None = ...,
    timeout: float | None = ...,
    max_memory: int | None = ...,
    workers: int | None = ...,
    progress: Progress = ...,
) -> list[Explanation]: ...


def explain(
    kb: KnowledgeBase,
    fact: str | Sequence[str] | None = None,
    *,
    facts: str | Iterable[str | Sequence[str]] | None = None,
    variant: str = "bf-r",
    max_rank: int | None = None,
    max_facts: int | None = None,
    timeout: float | None = None,
    max_memory: int | None = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Explanation | list[Explanation]:
    """Shows why an atom is derived, or without one why the chase is as deep as it is.

    `fact` is DLGP such as `"p(a, b)"`, or an atom of a result such as `["p", "a", "b"]`. `facts`
    has any number of those, and gives a list with an explanation for each, from one chase. The
    other arguments are as for `chase`.
    """
    if fact is not None and facts is not None:
        raise UsageError("give either fact= or facts=")
    with settings(
        variant=variant,
        max_rank=max_rank,
        max_facts=max_facts,
        timeout=timeout,
        max_memory=max_memory,
        workers=workers,
        progress=progress,
    ) as chosen:
        if facts is not None:
            several = [atoms(each) for each in ([facts] if isinstance(facts, str) else facts)]
            answers = _native.explain_all(native(kb), several, chosen)
            return [result(Explanation, answer) for answer in answers]
        asked = None if fact is None else atoms(fact)
        return result(Explanation, _native.explain(native(kb), asked, chosen))


def rewrite(
    kb: KnowledgeBase,
    query: str | Iterable[str] = (),
    *,
    constraints: bool = False,
    to: Literal["dlgp", "sql"] | None = None,
    dialect: Literal["sqlite", "duckdb", "postgres"] | None = None,
    inputs: str | Iterable[str] | None = None,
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
    sql = dialect or ("portable" if to == "sql" else None)
    request = Request(queries=names(query), constraints=constraints, dialect=sql, ucq=ucq)
    with settings(
        timeout=timeout, max_memory=max_memory, workers=workers, progress=progress
    ) as chosen:
        answer, text = _native.rewrite(native(kb), request, tables(inputs, schema), chosen)
    return result(Rewritings, answer, _printed=text)
