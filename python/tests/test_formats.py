"""Parquet, SQLite and CSV, as pyarrow, DuckDB, Polars and the sqlite3 shell write and read them."""

import datetime as dt
import json
import pickle
import random
import sqlite3
import subprocess
import uuid
from decimal import Decimal
from pathlib import Path

import duckdb
import pandas
import polars
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import rdflib

import kbound

TEXTS = [
    *["", " ", " a ", "red", "Ann Lee", "007", "42", "1.50", "-5", "true", "NULL", "\\N"],
    *["_:n1", "__:n1", "_:NULL-1-1-1", "<http://a/b>", '"q"', '"chat"@fr', "=1+1", "+49 30"],
    *["a,b", "a;b", "a\nb", "a\r\nb", "\ttab", "back\\slash", "né", "😀", "sep=;", "2020-01-31"],
]
UTC = dt.timezone.utc
TYPED = {
    "i8": pa.array([-128, 127, None], pa.int8()),
    "u32": pa.array([0, 2**32 - 1, None], pa.uint32()),
    "i64": pa.array([-(2**63), 2**63 - 1, None], pa.int64()),
    "u64": pa.array([0, 2**64 - 1, None], pa.uint64()),
    "f32": pa.array([0.1, 2.0, None], pa.float32()),
    "f64": pa.array([5e-324, float("-inf"), None], pa.float64()),
    "whole": pa.array([2.0, 1e20, None], pa.float64()),
    "price": pa.array([Decimal("1.50"), Decimal("-0.05"), None], pa.decimal128(7, 2)),
    "wide": pa.array([Decimal(f"{'9' * 28}.{'9' * 10}"), 2, None], pa.decimal128(38, 10)),
    "flag": pa.array([True, False, None]),
    "day": pa.array([dt.date(1, 1, 1), dt.date(2024, 2, 29), None]),
    "clock": pa.array([dt.time(0, 0), dt.time(23, 59, 59, 999999), None]),
    "local": pa.array([-1, 1_700_000_000_123, None], pa.timestamp("ms")),
    "nanos": pa.array([1, 1_700_000_000_123_456_789, None], pa.timestamp("ns")),
    "instant": pa.array([0, 1_700_000_000_000_001, None], pa.timestamp("us", "UTC")),
    "digits": pa.array(["007", "42", None]),
}


def copying(width, **settings):
    terms = ", ".join(f"X{number}" for number in range(width))
    return kbound.KnowledgeBase(**settings).read_str(f"q({terms}) :- p({terms}).")


def rules(text, **settings):
    return kbound.KnowledgeBase(**settings).read_str(text)


def write(kb, path, format, **more):
    chase = kbound.chase(kb, output=path, format=format, overwrite=True, **more)
    assert chase.complete
    return chase


def rows_of(table):
    return sorted(zip(*(column.to_pylist() for column in table.columns), strict=True), key=repr)


def shell(database, script):
    line = ["sqlite3", "-json", database]
    return subprocess.run(line, input=script, text=True, capture_output=True, check=True).stdout


def by_pyarrow(table, compression):
    pq.write_table(table, "p.parquet", compression=compression, row_group_size=7)


def by_polars(table, compression):
    polars.from_arrow(table).write_parquet("p.parquet", compression=compression)


def by_duckdb(table, compression):
    duckdb.from_arrow(table).write_parquet("p.parquet", compression=compression)


@pytest.mark.parametrize("compression", ["snappy", "zstd", "gzip", "lz4", "brotli"])
@pytest.mark.parametrize("writer", [by_pyarrow, by_polars, by_duckdb])
def test_text_comes_out_as_it_went_in(writer, compression):
    table = pa.table({"n": range(len(TEXTS) + 2), "text": [*TEXTS, "a\0b", None]})
    writer(table, compression)
    assert write(copying(2).add_data("p.parquet"), "out", "parquet").warnings == []
    expected = rows_of(table)
    assert rows_of(pq.read_table("out/q.parquet")) == expected
    assert sorted(polars.read_parquet("out/q.parquet").rows(), key=repr) == expected
    assert sorted(duckdb.sql("FROM 'out/q.parquet'").fetchall(), key=repr) == expected
    assert pq.read_table("out/p.parquet").column_names == ["n", "text"]


@pytest.mark.parametrize("version", ["1.0", "2.0"])
def test_values_keep_their_types(version):
    table = pa.table(TYPED)
    pq.write_table(table, "p.parquet", data_page_version=version)
    write(copying(len(TYPED)).add_data("p.parquet"), "out", "parquet")
    result = pq.read_table("out/q.parquet").rename_columns(table.column_names)
    assert result.sort_by("i8") == table
    assert polars.read_parquet("out/q.parquet").height == 3
    assert duckdb.sql("SELECT count(c9) FROM 'out/q.parquet'").fetchall() == [(2,)]


def test_values_survive_a_database():
    pq.write_table(pa.table(TYPED), "p.parquet")
    write(copying(len(TYPED)).add_data("p.parquet"), "out.sqlite", "sqlite", only="p")
    row = json.loads(shell("out.sqlite", "SELECT * FROM p WHERE i8 = 127"))[0]
    assert (row["flag"], row["day"], row["digits"], row["price"]) == (0, "2024-02-29", "42", -0.05)
    assert (row["u64"], row["local"]) == (str(2**64 - 1), "2023-11-14 22:13:20.123")

    def atoms(path):
        return sorted(kbound.chase(kbound.KnowledgeBase().add_data(path)).rows("p"), key=repr)

    assert atoms("out.sqlite") == atoms("p.parquet")


def test_the_types_of_duckdb_and_spark():
    identifier = uuid.UUID(int=7)
    duckdb.sql(
        f"""COPY (SELECT '{identifier}'::UUID id, 'infinity'::DATE far, '-infinity'::TIMESTAMP past,
        'b'::ENUM('a', 'b') kind, 1.5::DECIMAL(4, 1) small, 200::UTINYINT byte) TO 'p.parquet'"""
    )
    write(copying(6).add_data("p.parquet"), "out", "parquet")
    found = duckdb.sql("SELECT COLUMNS(*)::TEXT FROM 'out/q.parquet'").fetchall()
    assert found == [(str(identifier), "infinity", "-infinity", "b", "1.5", "200")]

    moments = pa.table({"at": [dt.datetime(1500, 1, 2, 3, 4, 5, 6), dt.datetime(2020, 1, 1)]})
    pq.write_table(moments, "p.parquet", use_deprecated_int96_timestamps=True)
    write(copying(1).add_data("p.parquet"), "out", "parquet")
    assert rows_of(pq.read_table("out/q.parquet")) == rows_of(moments)


def test_values_join_and_compare_by_value():
    noon = dt.datetime(2020, 1, 31, 12, tzinfo=UTC)
    left = {"n": pa.array([2], pa.int16()), "d": pa.array([Decimal("1.50")], pa.decimal128(5, 2))}
    right = {"n": [2.0], "d": pa.array([Decimal("1.5")], pa.decimal128(20, 6))}
    for name, table, unit in [("a", left, "ms"), ("b", right, "ns")]:
        at = pa.array([noon], pa.timestamp(unit, "Asia/Tokyo"))
        pq.write_table(pa.table({**table, "at": at}), f"{name}.parquet")
    pq.write_table(pa.table({"name": ["Ann", "Bob Ray", "Zoe", "10"]}), "c.parquet")
    kb = rules(
        """@prefix xsd: <http://www.w3.org/2001/XMLSchema#>
        [joined] ?(N) :- a(N, D, T), b(N, D, T).
        [named] ?(N) :- a(N, 1.500, "2020-01-31T13:00:00+01:00"^^xsd:dateTime), b(2.0, D, T).
        [later] ?(N) :- a(N, D, T), T > "2020-01-31", T < "2020-02-01"^^xsd:date, D > 1.25.
        [earlier] ?(N) :- a(N, D, T), T < "2020-01-31 12:00".
        [text] ?(X) :- c(X), X < "M".
        [both] ? :- c("Ann"), c(<Ann>), c("10")."""
    )
    chase = kbound.chase(kb.add_data("a.parquet").add_data("b.parquet").add_data("c.parquet"))
    assert [len(each.rows) for each in chase.answers] == [1, 1, 1, 0, 3, 1]
    assert chase.warnings == []


def test_row_groups_of_any_size_give_the_same_on_any_workers():
    chance = random.Random(1)
    rows = 200_000
    names = [None if chance.random() < 0.01 else f"n{chance.randrange(9999)}" for _ in range(rows)]
    table = pa.table({"id": range(rows), "name": names})
    results = []
    for group, workers in [(rows, 1), (rows, 3), (30_000, 2)]:
        pq.write_table(table, "p.parquet", row_group_size=group, data_page_size=50_000)
        write(copying(2).add_data("p.parquet"), "out", "parquet", only="q", workers=workers)
        results.append(Path("out/q.parquet").read_bytes())
    assert results[0] == results[1] == results[2]
    assert pq.read_table("out/q.parquet").rename_columns(["id", "name"]).sort_by("id") == table


def test_a_column_that_is_no_term_is_refused_by_name():
    table = pa.table({"tags": [["a"]], "id": [1], "photo": [b"\xff"], "at": [{"x": 1, "y": 2}]})
    pq.write_table(table.append_column("name", [["ann"]]), "p.parquet")
    for column, what in [("tags", "nested"), ("photo", "binary"), ("at", "nested")]:
        kb = copying(2).add_table("p", "p.parquet", columns=["id", column])
        with pytest.raises(kbound.InputError, match=f"`{column}` is {what}"):
            kbound.chase(kb)
    kb = copying(2).add_table("p", "p.parquet", columns=["name", "id"])
    assert kbound.chase(kb).rows("q") == [("ann", "1", 1)]


def test_a_span_of_time_is_not_taken_for_a_number():
    period = pandas.period_range("2024-01", periods=1, freq="M")
    frame = pandas.DataFrame({"id": [1], "duration": [dt.timedelta(seconds=5)], "period": period})
    frame.to_parquet("p.parquet")
    polars.from_pandas(frame[["id", "duration"]]).write_parquet("polars.parquet")
    for file, column in [("p", "duration"), ("p", "period"), ("polars", "duration")]:
        kb = copying(2).add_table("p", f"{file}.parquet", columns=["id", column])
        with pytest.raises(kbound.InputError, match=f"`{column}` is a {column}"):
            kbound.chase(kb)
    kb = copying(1).add_table("p", "p.parquet", columns=["id"])
    assert kbound.chase(kb).rows("q") == [("1", 1)]


def test_damaged_parquet_is_an_error_that_names_the_file():
    pq.write_table(pa.table({"a": range(500), "b": [f"text {n}" for n in range(500)]}), "p.parquet")
    whole = Path("p.parquet").read_bytes()
    for damaged in [b"", b"a,b\n", whole[:-1], whole[: len(whole) // 2], whole[:4] + whole[900:]]:
        Path("p.parquet").write_bytes(damaged)
        with pytest.raises(kbound.InputError) as caught:
            kbound.chase(copying(2).add_data("p.parquet"))
        assert caught.value.file.endswith("p.parquet")


def test_a_database_of_the_shell():
    shell(
        "in.sqlite",
        '''CREATE TABLE p ("select" INTEGER, "a ""b""" TEXT, paid BOOLEAN, due DATE, anything);
        INSERT INTO p VALUES (1, '007', 1, '2020-01-31', 42), (2, NULL, 0, NULL, '42');
        CREATE VIEW "x; DROP TABLE p" AS SELECT "select" * 1.0 AS n FROM p;''',
    )
    before = Path("in.sqlite").read_bytes()
    write(copying(5).add_data("in.sqlite"), "out.sqlite", "sqlite")
    assert Path("in.sqlite").read_bytes() == before
    for table in ["p", '"x; DROP TABLE p"']:
        select = f"SELECT * FROM {table} ORDER BY 1"
        assert shell("out.sqlite", select) == shell("in.sqlite", select)
    assert shell("out.sqlite", "PRAGMA integrity_check") == '[{"integrity_check":"ok"}]\n'


@pytest.mark.parametrize("null", ["", "\\N", "NULL"])
def test_plain_csv_of_duckdb(null):
    table = pa.table({"n": map(str, range(len(TEXTS) + 1)), "text": [*TEXTS, None]})
    duckdb.from_arrow(table).write_csv("p.csv", header=True, na_rep=null)
    kb = copying(2, plain=True, null=null, header=True).add_data("p.csv")
    write(kb, "out", "csv", write_header=True)
    options = {"all_varchar": True, "na_values": [null], "allow_quoted_nulls": False}
    assert rows_of(duckdb.read_csv("out/q.csv", **options).to_arrow_table()) == rows_of(table)
    write(kb, "out", "parquet")
    assert rows_of(pq.read_table("out/q.parquet")) == rows_of(table)


def test_answers_as_frames():
    kb = rules("[adults] ?(Name, Age) :- p(Name, Age), Age > 17. [any] ? :- p(X, Y).")
    people = pandas.DataFrame({"age": [30, 12], "name": ["007", "Bo"], "other": [[], []]})
    chase = kbound.chase(kb.add_table("p", people, columns=["name", "age"], typed=True))
    adults = pickle.loads(pickle.dumps(chase.answers_of("adults")))
    assert adults.to_pandas(typed=True).to_dict("list") == {"Name": ["007"], "Age": [30]}
    assert adults.to_polars(typed=True).rows(named=True) == [{"Name": "007", "Age": 30}]
    assert adults.to_arrow().to_pylist() == [{"Name": '"007"', "Age": "30"}]
    assert chase.answers_of("any").to_arrow(typed=True).to_pylist() == [{"answer": True}]
    assert "_columns" not in adults.to_dict()
    with pytest.raises(kbound.UsageError, match="adults, any"):
        chase.answers_of("other")


@pytest.mark.parametrize("frame", [pa.table(TYPED), polars.from_arrow(pa.table(TYPED))])
def test_typed_frames_come_back(frame):
    chase = kbound.chase(copying(len(TYPED)).add_table("p", frame, typed=True))
    table = chase.to_arrow("p", typed=True).drop_columns("rank").sort_by("i8")
    assert polars.from_arrow(table).equals(polars.DataFrame(frame))
    assert table.drop_columns("clock") == pa.table(TYPED).drop_columns("clock")
    assert set(chase.to_pandas("q", typed=True)["c3"].dropna()) == {-(2**63), 2**63 - 1}
    assert (*[None] * len(TYPED), 1) in chase.rows("q")
    assert chase.to_arrow("q")["c1"].null_count == 1


def test_types_are_told_from_the_terms_of_other_tables():
    chase = kbound.chase(copying(3).add_table("p", [(1, 2.0, "a"), (2, 0.5, "b c")]))
    assert chase.to_polars("q", typed=True).rows() == [(1, 2.0, "a", 1), (2, 0.5, "b c", 1)]


def test_one_call_goes_from_a_database_to_a_database():
    shell("in.sqlite", "CREATE TABLE p (n INTEGER); INSERT INTO p VALUES (1), (2);")
    kb = rules("q(X, Y) :- p(X). r(X) :- p(X). ?(N) :- q(N, Y).").add_data("in.sqlite")
    schema = "CREATE TABLE q (id INTEGER, owner INTEGER);"
    chase = write(kb, "out", "sqlite", only="q", schema=schema, nulls_as_null=True, answers="a")
    assert sqlite3.connect("out").execute("SELECT id, owner FROM q").fetchall() == [
        (1, None),
        (2, None),
    ]
    assert sqlite3.connect("a").execute("SELECT N FROM q1").fetchall() == [(1,), (2,)]
    assert chase.derived == 2
    with pytest.raises(kbound.UsageError, match="holds no atoms"):
        chase.rows("q")
    with pytest.raises(kbound.UsageError, match="overwrite=True"):
        kbound.chase(kb, output="out", format="sqlite")
    with pytest.raises(kbound.UsageError, match="not kept"):
        kbound.chase(kb, only="q").rows("r")


def test_a_graph_goes_in_and_comes_out():
    ex = rdflib.Namespace("http://example.org/")
    graph = rdflib.Graph()
    graph.add((ex.ann, ex.knows, rdflib.BNode()))
    for value in [rdflib.Literal("red"), rdflib.Literal("a\nb", lang="fr"), rdflib.Literal(7)]:
        graph.add((ex.ann, ex.says, value))
    kb = rules(f"@prefix : <{ex}> :Talker(X), wide(X, Y, Y) :- :says(X, Y). p(bob).")
    with pytest.warns(UserWarning, match="3 of wide"):
        result = kbound.chase(kb.add_graph(graph)).to_rdflib(base=ex)
    graph.add((ex.ann, rdflib.RDF.type, ex.Talker)).add((ex.bob, rdflib.RDF.type, ex.p))
    assert result.isomorphic(graph)


def test_many_facts_are_explained_as_each_is_alone():
    kb = kbound.read("examples/keys.dlgp").read_str("known(X) :- onBoard(X).")
    facts = ["onBoard(bob)", ["known", "bob"], "onBoard(nobody)", "onBoard(bob)"]
    together = kbound.explain(kb, facts=facts)
    assert [each.rank for each in together] == [2, 3, None, 2]
    assert [each.to_dict() for each in together] == [
        kbound.explain(kb, fact).to_dict() for fact in facts
    ]
