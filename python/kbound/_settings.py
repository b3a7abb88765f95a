"""The arguments that all commands take, checked for the native module."""

import numbers
import operator
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from time import monotonic
from typing import TypeAlias

from .errors import UsageError

Progress: TypeAlias = bool | Callable[[str], object]

MEGABYTE = 1 << 20
# Over thirty years. A time without bound would overflow the clock.
MAX_SECONDS = 1e9
# A run that is shorter shows no progress.
QUIET_SECONDS = 0.5


@dataclass(frozen=True)
class Settings:
    variant: str
    workers: int | None
    timeout: float | None
    max_memory: int | None
    max_rank: int | None
    max_facts: int | None
    repair_time: float
    certify: bool
    progress: Callable[[str], object] | None


@dataclass(frozen=True)
class Request:
    queries: list[str]
    constraints: bool
    dialect: str | None
    ucq: bool


@dataclass(frozen=True)
class Subjects:
    queries: list[str]
    predicates: list[str]
    k: int | None


@dataclass(frozen=True)
class Delivery:
    keep: list[str] | None
    only: list[str]
    derived_only: bool
    output: str | None
    answers: str | None
    format: str | None
    ranks: bool
    write_header: bool
    nulls_as_null: bool
    overwrite: bool
    other_inputs: list[str]

    def __post_init__(self) -> None:
        if self.output is None and (self.ranks or self.write_header or self.nulls_as_null):
            raise UsageError("ranks=, write_header= and nulls_as_null= are for output=")
        if not self.writes and self.format is not None:
            raise UsageError("format= is for output= or answers=")
        if self.writes and self.keep:
            raise UsageError("a chase that writes files holds no atoms; only= says what it writes")

    @property
    def writes(self) -> bool:
        return self.output is not None or self.answers is not None


@dataclass(frozen=True)
class Inputs:
    names: list[str] | None
    schema_file: str | None
    schema_text: str | None


def natural(name: str, value: int, bits: int = 64) -> int:
    """A value that is too large to count to is as good as the largest that is not."""
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {value!r}") from None
    if number < 0:
        raise UsageError(f"{name} cannot be negative")
    return min(number, (1 << bits) - 1)


def seconds(name: str, value: float) -> float:
    if not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number of seconds, not {value!r}")
    if not value >= 0:
        raise UsageError(f"{name} must be a number of seconds, such as 10 or 0.5")
    return min(float(value), MAX_SECONDS)


def names(given: str | Iterable[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(given)


def tables(inputs: str | Iterable[str] | None, schema: str | os.PathLike[str] | None) -> Inputs:
    """A schema is its statements, or the path of a file of them."""
    source = None if schema is None else os.fspath(schema)
    is_text = isinstance(schema, str) and "create" in schema.lower() and "(" in schema
    return Inputs(
        names=None if inputs is None else names(inputs),
        schema_file=None if is_text else source,
        schema_text=source if is_text else None,
    )


def either(inputs: str | Iterable[str] | None, schema: str | os.PathLike[str] | None) -> Inputs:
    """For a call in which a schema does nothing but name the inputs."""
    if inputs is not None and schema is not None:
        raise UsageError("give either inputs= or schema=")
    return tables(inputs, schema)


def atoms(given: str | Sequence[str]) -> str | Sequence[str]:
    # Iterating over a frame would give the names of its columns.
    is_list = isinstance(given, list | tuple) and all(isinstance(part, str) for part in given)
    if not isinstance(given, str) and not is_list:
        raise TypeError(f'an atom is a text or a list of texts, such as ["p", "1"], not {given!r}')
    return given


class StatusLine:
    """Shows progress on standard error, in one line that is rewritten and at last cleared."""

    def __init__(self) -> None:
        self._started = monotonic()
        self._width = 0

    def __call__(self, status: str) -> None:
        elapsed = monotonic() - self._started
        if elapsed >= QUIET_SECONDS:
            self._draw(f"{elapsed:.1f} s  {status}")

    def clear(self) -> None:
        if self._width:
            self._draw("")

    def _draw(self, line: str) -> None:
        print(f"\r{line:{self._width}}", end="" if line else "\r", file=sys.stderr, flush=True)
        self._width = len(line)


@contextmanager
def shown(progress: Progress) -> Iterator[Callable[[str], object] | None]:
    """What hears the status for as long as a call runs."""
    if callable(progress):
        yield progress
        return
    line = StatusLine()
    try:
        yield line if progress else None
    finally:
        line.clear()


@contextmanager
def settings(
    *,
    variant: str = "bf-r",
    workers: int | None,
    timeout: float | None,
    max_memory: int | None,
    progress: Progress,
    max_rank: int | None = None,
    max_facts: int | None = None,
    repair_time: float = 0,
    certificate: bool = False,
) -> Iterator[Settings]:
    if not isinstance(variant, str):
        raise TypeError(f'variant must be a name, such as "bf-r", not {variant!r}')
    if isinstance(certificate, str | os.PathLike):
        raise TypeError("certificate is True or False; result.certificate.save(path) writes it")
    with shown(progress) as listener:
        yield Settings(
            variant=variant,
            workers=None if workers is None else natural("workers", workers, bits=16),
            timeout=None if timeout is None else seconds("timeout", timeout),
            max_memory=(
                None if max_memory is None else natural("max_memory", max_memory, 40) * MEGABYTE
            ),
            max_rank=None if max_rank is None else natural("max_rank", max_rank, bits=32),
            max_facts=None if max_facts is None else natural("max_facts", max_facts),
            repair_time=seconds("repair_time", repair_time),
            certify=bool(certificate),
            progress=listener,
        )
