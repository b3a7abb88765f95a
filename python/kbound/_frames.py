"""Turns a table of the native module into a frame. No library is imported unless it is in use."""

import io
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from . import _native


def to_arrow(table: _native.Table, typed: bool) -> Any:
    pyarrow = import_module("pyarrow")
    if not typed:
        return pyarrow.table(table)
    return import_module("pyarrow.parquet").read_table(pyarrow.BufferReader(table.parquet()))


def to_polars(table: _native.Table, typed: bool) -> Any:
    polars = import_module("polars")
    return polars.read_parquet(io.BytesIO(table.parquet())) if typed else polars.DataFrame(table)


def to_pandas(table: _native.Table, typed: bool, ranks: bool) -> Any:
    pandas = import_module("pandas")
    if not typed and find_spec("pyarrow") is None:
        frame = pandas.DataFrame(table.rows(), columns=table.columns())
        return frame.astype({"rank": "int64"}) if ranks else frame
    arrow = to_arrow(table, typed)
    frame = arrow.to_pandas()
    # By default, integers with a missing value would become floats, and lose digits.
    for name, column in zip(arrow.column_names, arrow.columns, strict=True):
        if column.null_count and import_module("pyarrow").types.is_integer(column.type):
            kind = str(column.type).replace("uint", "UInt").replace("int", "Int")
            frame[name] = pandas.array(column.to_pylist(), dtype=kind)
    return frame
