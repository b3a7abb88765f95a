"""Tables in and out."""

import csv
import datetime
import decimal
import sys
from pathlib import Path

import numpy
import pandas
import polars
import pyarrow
import pytest
import rdflib

import kbound

KINDS = {
    "rows": lambda rows: rows,
    "pandas": pandas.DataFrame,
    "objects": lambda rows: pandas.DataFrame(rows, dtype=object),
    "polars": lambda rows: polars.DataFrame(rows, orient="row"),
    "arrow": lambda rows: polars.DataFrame(rows, orient="row").to_arrow(),
}
CELLS = ["ann", "Ann Lee", " x ", "", "007", "1.50", "<http://e.org/a>", '"ann"', "=1", "_:n1", "é"]
MONTHS = pandas.period_range("2020-01", periods=2, freq="M")


@pytest.fixture(params=KINDS)
def table(request):
    return KINDS[request.param]


def through(table, **arguments):
    kb = kbound.KnowledgeBase().add_table("p", table, **arguments)
    return sorted(row[:-1] for row in kbound.chase(kb).rows("p"))


def test_a_string_means_what_the_csv_cell_means(table):
    rows = [(cell, "k") for cell in CELLS]
    with open("p.csv", "w", encoding="utf-8", newline="") as file:
        csv.writer(file, quoting=csv.QUOTE_ALL).writerows(rows)
    result = through(table(rows))
    assert result == through(Path("p.csv")) == sorted(rows)
    assert through(table(result)) == result


@pytest.mark.parametrize(
    ("value", "cell"),
    [
        (-7, "-7"),
        (1.0, "1.0"),
        (1e-7, "1e-7"),
        (float("-inf"), '"-INF"^^<http://www.w3.org/2001/XMLSchema#double>'),
        (True, "true"),
        (decimal.Decimal("1.50"), "1.50"),
        (datetime.date(2020, 1, 31), "2020-01-31"),
        (datetime.time(8, 5), "08:05:00"),
        (datetime.datetime(2020, 1, 31, 8, 5, 0, 500000), "2020-01-31T08:05:00.500"),
        (datetime.datetime.fromisoformat("2020-01-31T08:05+02:00"), "2020-01-31T06:05:00Z"),
        ("a\0b", '"a\\u0000b"'),
    ],
)
def test_each_type_has_one_cell_on_every_way_in(table, value, cell):
    assert through(table([(value,)])) == [(cell,)]


def test_rarer_types():
    assert through(pandas.Series(["b", "a"], dtype="category")) == [("a",), ("b",)]
    assert through(polars.Series(["a"], dtype=polars.Enum(["a"]))) == [("a",)]
    assert through(polars.LazyFrame({"x": [1]})) == [("1",)]
    tenth = numpy.array([[0.1]], dtype="float32")
    assert through(tenth) == through(pandas.DataFrame(tenth)) == [("0.1",)]
    assert through(pandas.DataFrame({"x": [1, 1.5]}, dtype=object)) == [("1",), ("1.5",)]
    assert through([(10**30,)]) == [("1" + "0" * 30,)]
    terms = (rdflib.URIRef("http://e.org/a"), rdflib.Literal("chat", lang="fr"), rdflib.Literal(1))
    expected = [("<http://e.org/a>", '"chat"@fr', "1")]
    assert through([terms]) == through(pandas.DataFrame([terms], dtype=object)) == expected


def test_types_that_arrow_stores_in_another_way():
    assert through(pyarrow.chunked_array([[1], [2]])) == [("1",), ("2",)]
    assert through(polars.Series([2**100], dtype=polars.Int128)) == [(str(2**100),)]
    assert through(polars.DataFrame({"a": [1], "b": [None]}), missing="drop") == []
    day = pyarrow.array([datetime.date(2020, 1, 31)], pyarrow.date64())
    assert through(pyarrow.table({"day": day})) == [("2020-01-31",)]
    iris = pandas.Index([rdflib.URIRef("http://e.org/a")], dtype=object)
    column = pandas.Series(pandas.Categorical.from_codes([0], categories=iris))
    assert through(column) == [("<http://e.org/a>",)]


@pytest.mark.parametrize("literal", [rdflib.Literal("x", lang="en-GB"), rdflib.Literal(1.5)])
def test_a_literal_of_rdflib_is_the_same_in_a_row_and_in_a_graph(literal):
    iri = rdflib.URIRef("http://e.org/p")
    text = rdflib.Graph().add((iri, iri, literal)).serialize(format="nt")
    kb = kbound.KnowledgeBase().read_str(text, name="graph.ttl")
    assert len(kbound.chase(kb.add_table(iri.n3(), [(iri, literal)])).rows(iri.n3())) == 1


def test_ctrl_c_is_no_fault_of_the_table():
    class Interrupted:
        def n3(self):
            raise KeyboardInterrupt

    def batches():
        yield pyarrow.record_batch({"x": [1]})
        raise KeyboardInterrupt

    reader = pyarrow.RecordBatchReader.from_batches(pyarrow.schema({"x": "int64"}), batches())
    for given in [[(Interrupted(),)], reader]:
        with pytest.raises(KeyboardInterrupt):
            through(given)


def test_a_path_keeps_its_meaning_in_another_directory(monkeypatch):
    Path("other").mkdir()
    Path("p.csv").write_text("here\n")
    Path("other/p.csv").write_text("there\n")
    Path("p.rls").write_text('@import p :- csv{resource="p.csv"} .')
    empty = kbound.KnowledgeBase
    bases = [empty().add_table("p", "p.csv"), empty().add_data("p.csv"), kbound.read("p.rls")]
    monkeypatch.chdir("other")
    assert [kbound.chase(kb).rows("p") for kb in bases] == [[("here", 0)]] * 3
    with pytest.raises(kbound.InputError, match="no such file"):
        empty().add_table("p", "none.csv")


def test_the_index_is_no_column():
    frame = pandas.DataFrame([["a", 1], ["b", 2]], index=[10, 20], columns=["x", "x"])
    assert through(frame.iloc[1:]) == [("b", "2")]


def test_a_missing_value_is_an_error_unless_the_caller_decides(table):
    rows = [("a", "x")] * 20_000 + [("b", None), ("c", None)]
    with pytest.raises(kbound.TableError, match=r"table p, row 20000: column .* has no") as error:
        through(table(rows))
    assert error.value.row == 20_000
    assert through(table(rows), missing="drop") == [("a", "x")]
    _, (_, first), (_, second) = through(table(rows), missing="null")
    assert first.startswith("_:") and second.startswith("_:") and first != second


def test_the_gaps_of_two_snapshots_are_not_the_same_value():
    old, new = (through([("bob", None)], missing="null") for _ in range(2))
    assert old != new


@pytest.mark.parametrize("value", [float("nan"), pandas.NA, pandas.NaT, numpy.datetime64("NaT")])
def test_what_counts_as_missing(value):
    assert through([(value,), (1,)], missing="drop") == [("1",)]
    assert through(pyarrow.table({"x": [float("nan"), 1]}), missing="drop") == [("1.0",)]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (["ab", "cd"], "row 0: a row is a tuple"),
        ([{"x": 1}], "row 0: a row is a tuple"),
        ({"x": [1]}, "a mapping is no table"),
        ([(1, 2), (3,)], "row 1: it has 1 cells, and not 2"),
        ([(b"x",)], "row 0: column 0: a value of type bytes is no term"),
        ([("\ud800",)], "row 0: column 0"),
        ([("x" * (2 << 20),)], "row 0: a term may have at most"),
        (pyarrow.table({"tags": [[1]]}), 'column "tags" has the type List'),
        ([bytearray(b"ab")], "row 0: a row is a tuple"),
        (pandas.Series(MONTHS), "type Period is no term"),
        (pandas.Series(MONTHS, dtype="category"), "type Period is no term"),
        (pyarrow.table(pandas.DataFrame({"m": MONTHS})), "has the type pandas.period"),
        (pyarrow.chunked_array([[{"a": 1}, None]]), 'row 1: column "a" has no value'),
    ],
    ids=range(13),
)
def test_what_is_no_table_is_refused(given, message):
    with pytest.raises(kbound.TableError, match=message):
        through(given)


def test_tables_come_out_with_a_column_for_each_argument_and_the_rank(monkeypatch):
    kb = kbound.KnowledgeBase().read_str("path(X,Y) :- edge(X,Y). loop(X) :- path(X,X).")
    chase = kbound.chase(kb.add_table("edge", [("a", 1)]))
    expected = {"c1": ["a"], "c2": ["1"], "rank": [1]}
    assert chase.to_pandas("path").to_dict("list") == expected
    assert chase.to_polars("path").to_dict(as_series=False) == expected
    assert chase.to_arrow("path").to_pydict() == expected
    assert list(chase.to_pandas("loop").columns) == ["c1", "rank"]
    assert chase.predicates == [("edge", 2, 1), ("path", 2, 1)]

    frame = pandas.DataFrame([("a", 1)], dtype=object)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert through(frame) == [("a", "1")]
    assert chase.to_pandas("path").to_dict("list") == expected


def test_a_table_is_found_by_any_of_its_names():
    kb = kbound.KnowledgeBase().read_str("@prefix e: <http://e.org/> e:p(a). q(a). q(a,b).")
    chase = kbound.chase(kb, keep=["e:p", "q"])
    for name in ["e:p", "<http://e.org/p>", "http://e.org/p"]:
        assert chase.rows(name) == [("a", 0)]
    assert chase.rows("q", arity=2) == [("a", "b", 0)]
    for name, message in [("q", "several arities"), ("r", "there are e:p/1, q/1, q/2")]:
        with pytest.raises(kbound.UsageError, match=message):
            chase.rows(name)
    with pytest.raises(kbound.UsageError, match="not kept"):
        kbound.chase(kb, keep=[]).rows("e:p")


def test_a_large_table_gives_the_result_of_its_file_on_any_workers():
    rows = [(f"node {number}", f"n{number % 977}") for number in range(200_000)]
    with open("edge.csv", "w", newline="") as file:
        csv.writer(file).writerows(rows)
    rules = "in(Y,Z), has(Z,X) :- edge(X,Y)."
    expected = kbound.chase(kbound.KnowledgeBase().read_str(rules).add_data("edge.csv"))
    kb = kbound.KnowledgeBase().read_str(rules).add_table("edge", pandas.DataFrame(rows))
    for workers in [1, 3]:
        assert kbound.chase(kb, workers=workers).to_arrow("has") == expected.to_arrow("has")


def test_an_arrow_array_is_one_column():
    kb = kbound.KnowledgeBase().add_table("p", pyarrow.array(["a"]))
    assert kbound.chase(kb).rows("p") == [("a", 0)]


def test_an_iri_that_rdflib_cannot_write_names_its_row():
    with pytest.raises(kbound.TableError, match="row 1"):
        kbound.KnowledgeBase().add_table("p", [("a",), (rdflib.URIRef("http://a/b c"),)])


def test_missing_is_not_ignored_for_a_file():
    Path("p.csv").write_text("a,\n")
    with pytest.raises(kbound.UsageError, match="not for files"):
        kbound.KnowledgeBase().add_table("p", "p.csv", missing="drop")
