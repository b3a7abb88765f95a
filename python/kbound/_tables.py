"""Chooses how a table gets to the native module. No library is imported unless it is in use."""

import datetime
import decimal
import io
import numbers
import secrets
import sys
from collections.abc import Iterator, KeysView, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from . import _native
from .errors import TableError


@dataclass(frozen=True)
class Origin:
    predicate: str
    missing: str
    columns: list[str] | None = None
    tag: str = field(default_factory=lambda: secrets.token_hex(8))


def add(kb: _native.KnowledgeBase, origin: Origin, table: Any) -> None:
    if _is_instance(table, "pandas", "Series") or _is_instance(table, "polars", "Series"):
        table = table.to_frame()
    elif _is_instance(table, "polars", "LazyFrame"):
        table = table.collect()
    elif _is_instance(table, "pyarrow", "Array"):
        table = sys.modules["pyarrow"].chunked_array([table])
    elif _is_instance(table, "pyarrow", "RecordBatchReader"):
        # Through the C interface, what its source raises would arrive as mere text.
        table = table.read_all()
    if _is_instance(table, "polars", "DataFrame"):
        table = _with_arrow_types(table)

    if _is_instance(table, "pandas", "DataFrame"):
        _add_pandas(kb, replace(origin, columns=[str(name) for name in table.columns]), table)
    elif hasattr(table, "__arrow_c_stream__"):
        kb.add_arrow(origin, table.__arrow_c_stream__())
    elif isinstance(table, Mapping):
        cause = "a mapping is no table; make a frame of it, or give rows"
        raise TableError(cause, origin.predicate)
    else:
        kb.add_rows(origin, table)


def is_graph(value: object) -> bool:
    return _is_instance(value, "rdflib", "Graph")


def with_columns(predicate: str, table: Any, columns: list[str]) -> Any:
    """The frame with only these columns, in this order."""
    if _is_instance(table, "pandas", "DataFrame"):
        known = list(table.columns)
    elif _is_instance(table, "polars", "DataFrame") or _is_instance(table, "polars", "LazyFrame"):
        known = table.collect_schema().names()
    else:
        table = _as_arrow_table(predicate, table, "columns=")
        known = table.column_names
    for name in columns:
        if known.count(name) != 1:
            there = ", ".join(map(repr, known))
            cause = f"{known.count(name)} columns are named {name!r}; there are {there}"
            raise TableError(cause, predicate)
    if _is_instance(table, "pandas", "DataFrame"):
        return table[columns]
    if _is_instance(table, "pyarrow", "Table"):
        return table.select(columns)
    # By place, as Polars would take some names for patterns.
    return table.select(sys.modules["polars"].nth([known.index(name) for name in columns]))


def as_parquet(predicate: str, table: Any) -> bytes:
    """The frame as its own library writes it."""
    file = io.BytesIO()
    if _is_instance(table, "pandas", "Series") or _is_instance(table, "polars", "Series"):
        table = table.to_frame()
    if _is_instance(table, "polars", "DataFrame") or _is_instance(table, "polars", "LazyFrame"):
        table.lazy().collect().write_parquet(file, compression="uncompressed")
    else:
        arrow = _as_arrow_table(predicate, table, "typed=True")
        import_module("pyarrow.parquet").write_table(arrow, file, compression="none")
    return file.getvalue()


def _as_arrow_table(predicate: str, table: Any, argument: str) -> Any:
    is_pandas = _is_instance(table, "pandas", "DataFrame")
    if not is_pandas and not hasattr(table, "__arrow_c_stream__"):
        raise TableError(f"{argument} needs a frame, and these are rows", predicate)
    pyarrow = import_module("pyarrow")
    try:
        if is_pandas:
            return pyarrow.Table.from_pandas(table, preserve_index=False)
        return pyarrow.table(table)
    except (pyarrow.ArrowException, ValueError) as error:
        raise TableError(str(error), predicate) from error


def _is_instance(value: object, module: str, name: str) -> bool:
    kind = getattr(sys.modules.get(module), name, None)
    return kind is not None and isinstance(value, kind)


def _with_arrow_types(frame: Any) -> Any:
    """Polars exports these types in ways of its own. As strings they give the same cells."""
    own = ("Null", "Int128", "UInt128")
    columns = frame.get_columns()
    return type(frame)([each.cast(str) if str(each.dtype) in own else each for each in columns])


def _add_pandas(kb: _native.KnowledgeBase, origin: Origin, frame: Any) -> None:
    """The index is no column, though the frame's own Arrow stream would make it one."""
    columns = [frame.iloc[:, number] for number in range(frame.shape[1])]
    arrow = _as_arrow(columns)
    if arrow is None:
        kb.add_rows(origin, zip(*(column.array for column in columns), strict=True))
    else:
        kb.add_arrow(origin, arrow.__arrow_c_stream__())


def _as_arrow(columns: list[Any]) -> Any:
    """None without pyarrow, or if it would change what a column of Python objects means."""
    if find_spec("pyarrow") is None or not all(map(_is_uniform, columns)):
        return None
    import pyarrow

    try:
        arrays = [pyarrow.array(column, from_pandas=True) for column in columns]
    except (pyarrow.ArrowException, UnicodeError):
        return None
    table = pyarrow.table(arrays, names=[str(number) for number in range(len(arrays))])
    return table if hasattr(table, "__arrow_c_stream__") else None


def _is_uniform(column: Any) -> bool:
    """Arrow would turn 1 beside 1.5 into 1.0, an IRI into a string, and a period into a number."""
    if _is_instance(column.dtype, "pandas", "CategoricalDtype"):
        return _is_uniform(column.dtype.categories)
    if _is_instance(column.dtype, "pandas", "PeriodDtype"):
        return False
    if column.dtype != object:
        return True
    return set(map(type, column.dropna().to_numpy())) <= {str}


def has_columns(row: Any) -> bool:
    """Whether iterating gives its values in order, and not letters, keys or a set's members.

    The native module calls it for an iterable row that is no tuple or list.
    """
    if isinstance(row, str | bytes | bytearray | memoryview | Mapping | io.IOBase):
        return False
    if isinstance(row, Sequence | KeysView) or _is_instance(row, "pandas", "Series"):
        return True
    if isinstance(row, Set):
        return False
    # A mapping need not say that it is one, and the rows of some databases have keys too.
    keys = getattr(row, "keys", None)
    if not callable(keys) or isinstance(row, Iterator):
        return True
    values, names = list(row), list(keys())
    return len(values) != len(names) or not all(map(_is_same, values, names))


def _is_same(value: object, key: object) -> bool:
    """`==` alone can give an array, or pandas' NA."""
    return value is key or (type(value) is type(key) and (value == key) is True)


def cell_of(value: Any) -> str | bool | int | float | None:
    """Turns a value of any other type into one of these. The native module calls it."""
    pandas = sys.modules.get("pandas")
    if pandas is not None and (value is pandas.NA or value is pandas.NaT):
        return None
    if _is_instance(value, "numpy", "datetime64") and sys.modules["numpy"].isnat(value):
        return None
    if _is_instance(value, "rdflib", "Literal") and value.language:
        # In lower case, as from a graph's text.
        return str(type(value)(str(value), lang=value.language.lower()).n3())
    if hasattr(value, "n3"):
        return _n3(value)
    if isinstance(value, str):
        return str.__str__(value)
    if _is_instance(value, "numpy", "bool_"):
        return bool(value)
    if _is_instance(value, "numpy", "floating"):
        # Through its text, so that a float of 32 bits gains no digits.
        return float(str(value))
    if isinstance(value, numbers.Integral) and not _is_instance(value, "numpy", "timedelta64"):
        return int(value)
    if isinstance(value, float):
        return float(value)
    if isinstance(value, decimal.Decimal):
        return f"{value:f}" if value.is_finite() else float(value)
    if isinstance(value, datetime.datetime) and value.utcoffset() is not None:
        return _iso(value.astimezone(datetime.timezone.utc).replace(tzinfo=None)) + "Z"
    if isinstance(value, datetime.date | datetime.time):
        return _iso(value)
    raise TypeError(f"a value of type {type(value).__name__} is no term")


def _n3(term: Any) -> str:
    try:
        return str(term.n3())
    except Exception as error:
        # rdflib raises the base class for an IRI that it cannot write.
        if type(error) is not Exception:
            raise
        raise ValueError(str(error)) from None


def _iso(value: datetime.date | datetime.time) -> str:
    """As Arrow spells it: whole milliseconds get three digits."""
    text = value.isoformat()
    return text.removesuffix("000") if "." in text else text
